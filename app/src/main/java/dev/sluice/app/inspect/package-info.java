/**
 * {@code sluice inspect}: rows as Sluice reads them.
 * May use {@code ingest}, {@code scorer}, and the app's {@code options} and {@code cli}.
 */
package dev.sluice.app.inspect;
