package dev.sluice.scorer.model;

import static com.google.common.base.Preconditions.checkArgument;

import ai.djl.Device;
import com.google.common.primitives.Ints;
import dev.sluice.scorer.torch.Precision;
import java.util.List;

/**
 * Where a model runs, and how much of it at once.
 *
 * @param devices each holds a copy of the weights
 * @param workers the batches that one device runs at a time
 * @param longestRow in tokens
 * @param batchTokens the most tokens of a batch, unless it is one longer row
 * @param keptTokens the most tokens whose activations are kept for the backward pass. A longer row's are recomputed
 */
public record Placement(
        List<Device> devices, Precision precision, int workers, int longestRow, int batchTokens, int keptTokens) {
    private static final int BATCH_TOKENS = 1024;

    /** A CPU multiplies these nearly as fast, and in fp32 a deep model's activations take a megabyte a token. */
    private static final int CPU_FP32_BATCH_TOKENS = 512;

    /** With fewer in a batch's hidden state, calling an operation costs about as much as its arithmetic. */
    private static final int LEAST_BATCH_ENTRIES = 1 << 17;

    /** The same on a GPU, where a kernel must outlast the launch of the next. */
    private static final int LEAST_GPU_BATCH_ENTRIES = 1 << 25;

    private static final int MOST_BATCH_TOKENS = 1 << 15;

    public Placement {
        checkArgument(
                0 < batchTokens && batchTokens <= keptTokens,
                "batches of %s tokens, with %s kept",
                batchTokens,
                keptTokens);
    }

    /** For plentiful memory: whole batches, and nothing recomputed. */
    public static Placement whole(List<Device> devices, Precision precision, int workers, int longestRow) {
        boolean small = precision == Precision.FP32 && devices.stream().noneMatch(Device::isGpu);
        int tokens = Math.min(small ? CPU_FP32_BATCH_TOKENS : BATCH_TOKENS, 2 * longestRow);
        return new Placement(devices, precision, workers, longestRow, tokens, Math.max(longestRow, tokens));
    }

    /** With batches that are large enough for a model of this width. */
    public Placement forWidth(int width) {
        int entries = devices.stream().anyMatch(Device::isGpu) ? LEAST_GPU_BATCH_ENTRIES : LEAST_BATCH_ENTRIES;
        int tokens = Ints.constrainToRange(entries / width, batchTokens, MOST_BATCH_TOKENS);
        return new Placement(devices, precision, workers, longestRow, tokens, Math.max(tokens, keptTokens));
    }

    /** With batches of that many tokens, and every longer row recomputed. */
    public Placement limitedTo(int tokens) {
        return new Placement(devices, precision, workers, longestRow, tokens, tokens);
    }

    /** Whether a row can be long enough to be recomputed. */
    public boolean recomputes() {
        return longestRow > keptTokens;
    }

    /** The most tokens whose activations a device holds: one longest kept row, and a batch for each other worker. */
    int tokensAtOnce() {
        return keptTokens + (workers - 1) * batchTokens;
    }
}
