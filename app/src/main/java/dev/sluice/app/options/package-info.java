/**
 * The groups of options that several commands share.
 * May use the app's {@code batch} and {@code cli}, {@code ingest} and {@code scorer}.
 */
package dev.sluice.app.options;
