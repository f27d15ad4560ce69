/**
 * What every command shares: the console, its input files and its output folder.
 * May use {@code ingest} and {@code state}.
 */
package dev.sluice.app.cli;
