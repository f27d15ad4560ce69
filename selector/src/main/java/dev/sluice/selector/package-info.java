/**
 * The mathematics of selection: the estimator, lazy greedy, admission on a stream, and the baselines.
 * May use {@code state}.
 */
package dev.sluice.selector;
