package dev.sluice.scorer.model;

/**
 * RoPE, rotary position embeddings: at position p, pair i of a head rotates by p f_i. A head may have entries beyond
 * the pairs.
 *
 * @param gain multiplies the rotated entries of the queries and the keys
 * @param context the most tokens that the positions are meant for
 * @param trained the context before it was extended
 * @param longFrequencies those for a row of more than {@code trained} tokens
 * @param queryGrowth b, where the query at position p is multiplied by 1 + b ln(1 + floor(p / trained))
 */
public record Rope(
        float[] frequencies, double gain, int context, int trained, float[] longFrequencies, double queryGrowth) {}
