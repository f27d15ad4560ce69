/**
 * The views of a selection that the dashboard and report.html share, and the page's files.
 * May use {@code selector} and {@code state}, and neither Kafka nor HTTP.
 */
package dev.sluice.report;
