/**
 * The quantities of the method: references, shifts, summaries, scores and sketches.
 * May use {@code state}, {@code state.matching} and {@code state.math}.
 */
package dev.sluice.state.influence;
