/**
 * Stage 2 for text: splits JSON Lines, JSON arrays, objects that wrap rows, and CSV into rows.
 * May use {@code ingest.io} and {@code ingest.schema}.
 */
package dev.sluice.ingest.text;
