/**
 * The selector as an exactly-once Kafka Streams topology.
 * May use {@code selector}, {@code state} and Kafka.
 */
package dev.sluice.selector.stream;
