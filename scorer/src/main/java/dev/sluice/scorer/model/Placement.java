package dev.sluice.scorer.model;

import ai.djl.Device;
import dev.sluice.scorer.torch.Precision;
import java.util.List;

/**
 * Where a model runs, and how much of it at once.
 *
 * @param devices each holds a copy of the weights
 * @param workers the batches that one device runs at a time
 * @param longestRow in tokens
 */
public record Placement(List<Device> devices, Precision precision, int workers, int longestRow) {
    static final int BATCH_TOKENS = 1024;

    int batchTokens() {
        return Math.min(BATCH_TOKENS, 2 * longestRow);
    }

    /** The most tokens in flight on a device: one longest row, and a batch for each other worker. */
    int tokensAtOnce() {
        return Math.max(longestRow, batchTokens()) + (workers - 1) * batchTokens();
    }
}
