/**
 * Stage 3, from a row's fields to a conversation: the row schemas, turns and tool calls.
 * May use {@code ingest.io} and {@code state}.
 */
package dev.sluice.ingest.schema;
