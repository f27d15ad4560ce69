/**
 * Stage 2 for Parquet: reads its rows a row group at a time, and writes them again.
 * May use {@code ingest.io} and {@code ingest.schema}.
 */
package dev.sluice.ingest.parquet;
