/**
 * {@code sluice evaluate}: fine-tunes on selections, and tests the results.
 * May use {@code scorer}, {@code report}, and the app's {@code options} and {@code cli}.
 */
package dev.sluice.app.evaluate;
