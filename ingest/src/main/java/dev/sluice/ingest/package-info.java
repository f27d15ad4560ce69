/**
 * From files and requests to distinct examples, and back to files: the entry points.
 * May use {@code state}, and ingest's stages below it.
 */
package dev.sluice.ingest;
