/**
 * The dashboard's routes and {@code explain}, answered from a local index of the topics.
 * May use {@code report}, {@code selector}, {@code scorer.quality}, {@code service.http}, {@code state} and Kafka.
 */
package dev.sluice.service.explain;
