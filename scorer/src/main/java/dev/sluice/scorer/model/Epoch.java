package dev.sluice.scorer.model;

/**
 * A fine-tune as it stood at the end of an epoch.
 *
 * @param mean Adam's first moment, laid out as the adapter's weights are
 * @param square its second
 * @param rate the epoch's mean learning rate
 */
public record Epoch(Adapter adapter, float[] mean, float[] square, double rate) {}
