/**
 * The table of every row's scores, which both drivers write as Parquet.
 * May use {@code state} and ingest's Parquet writer.
 */
package dev.sluice.report.scores;
