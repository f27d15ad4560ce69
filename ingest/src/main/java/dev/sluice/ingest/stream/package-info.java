/**
 * Ingest as a Kafka Streams topology: parsing, deduplication and the counts of each stage.
 * May use {@code ingest}, {@code state} and Kafka.
 */
package dev.sluice.ingest.stream;
