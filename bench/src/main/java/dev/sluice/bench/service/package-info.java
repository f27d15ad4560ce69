/**
 * The service's throughput, latency and memory, and the fault run.
 * May use {@code service}, {@code app}, {@code bench.support} and Kafka.
 */
package dev.sluice.bench.service;
