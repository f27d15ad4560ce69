/**
 * Tells whether one text copies another.
 * May use {@code state}.
 */
package dev.sluice.state.matching;
