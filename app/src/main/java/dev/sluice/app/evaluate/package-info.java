/**
 * Fine-tunes on selections, and tests the results: {@code sluice evaluate}, and the trial behind a forecast.
 * May use {@code scorer}, {@code report}, and the app's {@code options} and {@code cli}.
 */
package dev.sluice.app.evaluate;
