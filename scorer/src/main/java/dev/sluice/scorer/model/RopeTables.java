package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import com.google.common.primitives.Floats;
import com.google.common.primitives.Longs;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** RoPE at the positions of one batch. Layers that share a {@link Rope} share its rotations. */
final class RopeTables {
    private final Batch batch;
    private final Scope scope;
    private final Precision precision;
    private final Map<Rope, NDArray> rotations = new HashMap<>();
    private final Map<Rope, NDArray> growths = new HashMap<>();

    /** {@code precision} is that of attention. */
    RopeTables(Batch batch, Scope scope, Precision precision) {
        this.batch = batch;
        this.scope = scope;
        this.precision = precision;
    }

    /** The table of rotations as an operation takes it: a list of one, or of none in a layer that has no RoPE. */
    List<NDArray> rotation(SelfAttention attention) {
        Rope rope = attention.rope();
        return rope == null ? List.of() : List.of(rotations.computeIfAbsent(rope, this::rotations));
    }

    /** Lengthens the queries at late positions, where the model does that. */
    NDArray grow(Scope step, SelfAttention attention, NDArray queries) {
        Rope rope = attention.rope();
        return rope == null || rope.queryGrowth() == 0
                ? queries
                : step.op("weigh", queries, growths.computeIfAbsent(rope, this::growth));
    }

    private NDArray growth(Rope rope) {
        float[] factors = new float[batch.positions.length];
        for (int i = 0; i < factors.length; i++) {
            long contexts = batch.positions[i] / rope.trained();
            factors[i] = (float) (1 + rope.queryGrowth() * Math.log1p((double) contexts));
        }
        return scope.upload(factors, factors.length);
    }

    private NDArray rotations(Rope rope) {
        NDArray both =
                scope.upload(Floats.concat(rope.frequencies(), rope.longFrequencies()), 2, rope.frequencies().length);
        long[] choice = IntStream.range(0, batch.ids.length)
                .mapToLong(token -> batch.rowLength(token) > rope.trained() ? 1 : 0)
                .toArray();
        return scope.op(
                "rotations", scope.upload(Longs.concat(batch.positions, choice)), both, rope.gain(), precision.code());
    }
}
