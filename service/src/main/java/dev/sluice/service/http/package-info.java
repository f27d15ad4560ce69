/**
 * The HTTP server of every role: probes, tokens, queries, bodies and the form of errors.
 * May use {@code service.api}, {@code ingest}, {@code state} and Javalin.
 */
package dev.sluice.service.http;
