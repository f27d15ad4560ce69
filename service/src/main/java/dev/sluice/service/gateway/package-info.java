/**
 * The API's routes: intake and back-pressure, targets, admissions, status and metrics.
 * May use the service's {@code api}, {@code http}, {@code backup} and {@code explain}, the topologies' ids, and Kafka.
 */
package dev.sluice.service.gateway;
