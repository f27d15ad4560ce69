/**
 * The topics, Kafka's clients, and the views of the compacted topics.
 * May use {@code state}.
 */
package dev.sluice.state.kafka;
