/**
 * The quality gate: finds replies that loop, are cut off, refuse, or do not follow from their prompt.
 * May use {@code scorer}, its {@code model} and {@code text}, and {@code state}.
 */
package dev.sluice.scorer.quality;
