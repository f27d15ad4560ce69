/**
 * The batch driver: scores a pool through a cache, and selects from it by one of the methods.
 * May use {@code app.cli}, {@code ingest}, {@code scorer}, {@code selector} and {@code report}.
 */
package dev.sluice.app.batch;
