/**
 * The Kafka broker and the Flink nodes that run inside this process.
 * May use {@code state}, Kafka and Flink.
 */
package dev.sluice.service.embedded;
