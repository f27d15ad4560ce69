/**
 * The transformer: architectures, the forward and backward passes, LoRA training and generation.
 * May use {@code state}, DJL, and the scorer's {@code torch}, {@code text} and {@code hub}.
 */
package dev.sluice.scorer.model;
