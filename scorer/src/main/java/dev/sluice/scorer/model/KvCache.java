package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** The KV cache of a batch that is being decoded, so that each further token costs one position. */
final class KvCache {
    private final List<NDArray> keys = new ArrayList<>();
    private final List<NDArray> values = new ArrayList<>();
    private final int headSize;
    private final int capacity;
    private final int rows;
    private int[] present;

    /** Every row has room for {@code capacity} tokens, and one more slot takes the padding. */
    KvCache(Scope scope, Architecture architecture, int rows, int capacity) {
        this.rows = rows;
        this.capacity = capacity;
        headSize = architecture.attention().headSize();
        present = IntStream.range(0, rows).toArray();
        for (int layer = 0; layer < architecture.layers(); layer++) {
            keys.add(scope.zeros(
                    (long) rows * capacity + 1, architecture.attention().keyWidth()));
            values.add(scope.zeros(
                    (long) rows * capacity + 1, architecture.attention().keyWidth()));
        }
    }

    /** Says which of the rows the next batch holds. */
    void narrow(int[] going) {
        present = going;
    }

    /** Keeps the batch's keys and values, and attends. The first batch holds whole prompts; later ones, a token a row. */
    NDArray attend(Scope step, int layer, List<NDArray> qkv, Batch batch, int window) {
        long[] slots = new long[batch.ids.length];
        long[] counts = new long[slots.length];
        for (int i = 0; i < slots.length; i++) {
            boolean padding = batch.owners[i] == present.length;
            slots[i] = padding
                    ? (long) rows * capacity
                    : (long) present[(int) batch.owners[i]] * capacity + batch.positions[i];
            counts[i] = padding ? 1 : Math.min(window, batch.positions[i] + 1);
        }
        NDArray index = step.upload(slots);
        step.op("cache_write", keys.get(layer), index, qkv.get(1));
        step.op("cache_write", values.get(layer), index, qkv.get(2));
        return batch.positions[0] == 0
                ? step.op("attend", qkv.get(0), qkv.get(1), qkv.get(2), batch.lengths, headSize, window)
                : step.op("attend_cached", qkv.get(0), keys.get(layer), values.get(layer), slots, counts, headSize);
    }
}
