package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import com.google.common.primitives.Longs;
import dev.sluice.scorer.torch.Scope;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * What each layer keeps of a batch that is being decoded, so that each further token costs one position: the keys and
 * values of attention, or the states of linear attention.
 */
final class KvCache {
    private final Map<Integer, List<NDArray>> layers = new HashMap<>();
    private final Scope scope;
    private final int capacity;
    private final int rows;
    private int[] present;

    /** Every row has room for {@code tokens}, up to the model's context, and one more slot takes the padding. */
    KvCache(Scope scope, Architecture architecture, int rows, int tokens) {
        this.scope = scope;
        this.rows = rows;
        capacity = Math.min(architecture.context(), tokens);
        present = IntStream.range(0, rows).toArray();
    }

    /** Says which of the rows the next batch holds. */
    void narrow(int[] going) {
        present = going;
    }

    long[] present() {
        return Arrays.stream(present).asLongStream().toArray();
    }

    /** The layer's arrays, which start as zeros. Each is [rows, one of the shapes]. */
    List<NDArray> states(int layer, long[]... shapes) {
        return layers.computeIfAbsent(
                layer,
                absent -> Arrays.stream(shapes)
                        .map(shape -> scope.zeros(Longs.concat(new long[] {rows}, shape)))
                        .toList());
    }

    /** Keeps the batch's keys and values. The first batch holds whole rows; later ones, a token a row. */
    void write(Scope step, SelfAttention attention, NDArray keys, NDArray values, Batch batch) {
        List<NDArray> kept = keysAndValues(attention);
        NDArray index = step.upload(slots(batch));
        step.op("cache_write", kept.get(0), index, keys);
        step.op("cache_write", kept.get(1), index, values);
    }

    /** Has each token of a later batch attend to what is kept of its row. */
    NDArray attend(Scope step, SelfAttention attention, NDArray queries, Batch batch) {
        List<NDArray> kept = keysAndValues(attention);
        long[] counts = Arrays.stream(batch.positions)
                .map(position -> Math.min(attention.window(), position + 1))
                .toArray();
        return step.op(
                "attend_cached",
                queries,
                kept.get(0),
                kept.get(1),
                slots(batch),
                counts,
                attention.heads().size(),
                attention.scale(),
                attention.cap());
    }

    private List<NDArray> keysAndValues(SelfAttention attention) {
        long[] shape = {(long) rows * capacity + 1, attention.heads().keyWidth()};
        return layers.computeIfAbsent(attention.layer(), absent -> List.of(scope.zeros(shape), scope.zeros(shape)));
    }

    private long[] slots(Batch batch) {
        return IntStream.range(0, batch.ids.length)
                .mapToLong(i -> batch.owners[i] == present.length
                        ? (long) rows * capacity
                        : (long) present[(int) batch.owners[i]] * capacity + batch.positions[i])
                .toArray();
    }
}
