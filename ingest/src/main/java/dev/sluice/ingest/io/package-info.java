/**
 * Stage 1, from a path to bytes: finding files and their splits, unpacking, decoding, size limits and errors.
 * May use {@code state}.
 */
package dev.sluice.ingest.io;
