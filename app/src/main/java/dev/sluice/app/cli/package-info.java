/**
 * What every command shares: the console, named files and the output folder.
 * May use {@code ingest} and {@code state}.
 */
package dev.sluice.app.cli;
