/**
 * {@code sluice demo}: a whole service on the examples that ship with Sluice.
 * May use {@code service}, {@code app.client} and Kafka.
 */
package dev.sluice.app.demo;
