package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;

/**
 * A block's weights on the device: {@code weight} is [out, in], and {@code bias} is empty if it has none. {@code in} and
 * {@code out} are the two sides of its {@link Projection}.
 */
record Linear(Block block, NDArray weight, NDArray bias, NDArray in, NDArray out) {}
