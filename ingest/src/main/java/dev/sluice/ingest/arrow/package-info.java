/**
 * Stage 2 for Arrow's IPC format, which is what datasets saves and what Feather is: reads its rows a batch at a time.
 * May use {@code ingest.io} and {@code ingest.schema}.
 */
package dev.sluice.ingest.arrow;
