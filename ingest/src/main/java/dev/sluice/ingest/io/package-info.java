/**
 * Stage 1, from a path to bytes: finding files, decompressing, decoding, size limits and errors.
 * May use {@code state}.
 */
package dev.sluice.ingest.io;
