package dev.sluice.scorer.model;

/**
 * One linear layer of a transformer block.
 *
 * @param index its place among the model's blocks
 * @param name the checkpoint's name for its weight, less {@code .weight}
 */
public record Block(int index, String name, int in, int out) {}
