/**
 * The topics, Kafka's clients, and the views of the compacted topics.
 * May use the other packages of {@code state}.
 */
package dev.sluice.state.kafka;
