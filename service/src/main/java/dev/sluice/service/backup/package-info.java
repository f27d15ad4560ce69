/**
 * A backup of a running service's topics, and its restore into new ones.
 * May use {@code service.api}, {@code selector.stream}, {@code state} and Kafka.
 */
package dev.sluice.service.backup;
