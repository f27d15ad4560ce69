/**
 * Screening: predicts marginals from the text, so that most of a pool needs no model pass.
 * May use {@code selector} and {@code state}.
 */
package dev.sluice.selector.screen;
