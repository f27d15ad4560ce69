/**
 * The scorer's Flink jobs, and the reconciler that keeps them running.
 * May use {@code scorer}, {@code state}, Kafka and Flink.
 */
package dev.sluice.scorer.flink;
