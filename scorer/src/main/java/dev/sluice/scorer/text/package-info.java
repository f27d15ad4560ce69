/**
 * From a conversation to tokens and their loss mask, through a chat template.
 * May use {@code state}, and the scorer's {@code jinja}, {@code hub} and {@code torch}.
 */
package dev.sluice.scorer.text;
