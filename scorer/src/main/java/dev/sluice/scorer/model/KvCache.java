package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** The KV cache of a batch that is being decoded, so that each further token costs one position. */
final class KvCache {
    private final List<NDArray> keys = new ArrayList<>();
    private final List<NDArray> values = new ArrayList<>();
    private final Architecture.Attention attention;
    private final int capacity;
    private final int rows;
    private int[] present;

    /** Every row has room for {@code tokens}, up to the model's context, and one more slot takes the padding. */
    KvCache(Scope scope, Architecture architecture, int rows, int tokens) {
        this.rows = rows;
        capacity = Math.min(architecture.context(), tokens);
        attention = architecture.attention();
        present = IntStream.range(0, rows).toArray();
        for (int layer = 0; layer < architecture.layers(); layer++) {
            keys.add(scope.zeros((long) rows * capacity + 1, attention.keyWidth()));
            values.add(scope.zeros((long) rows * capacity + 1, attention.keyWidth()));
        }
    }

    /** Says which of the rows the next batch holds. */
    void narrow(int[] going) {
        present = going;
    }

    /** Keeps the batch's keys and values. The first batch holds whole rows; later ones, a token a row. */
    void write(Scope step, int layer, NDArray newKeys, NDArray newValues, Batch batch) {
        NDArray index = step.upload(slots(batch));
        step.op("cache_write", keys.get(layer), index, newKeys);
        step.op("cache_write", values.get(layer), index, newValues);
    }

    /** Has each token of a later batch attend to what is kept of its row. */
    NDArray attend(Scope step, int layer, NDArray queries, Batch batch, int window) {
        long[] counts = Arrays.stream(batch.positions)
                .map(position -> Math.min(window, position + 1))
                .toArray();
        return step.op(
                "attend_cached",
                queries,
                keys.get(layer),
                values.get(layer),
                slots(batch),
                counts,
                attention.headSize(),
                attention.scale(),
                attention.cap());
    }

    private long[] slots(Batch batch) {
        return IntStream.range(0, batch.ids.length)
                .mapToLong(i -> batch.owners[i] == present.length
                        ? (long) rows * capacity
                        : (long) present[(int) batch.owners[i]] * capacity + batch.positions[i])
                .toArray();
    }
}
