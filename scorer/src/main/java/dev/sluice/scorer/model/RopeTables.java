package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import com.google.common.primitives.Floats;
import dev.sluice.scorer.torch.Scope;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;

/** RoPE at the positions of one batch. Layers that share a {@link Rope} share its cosines and sines. */
final class RopeTables {
    private final Batch batch;
    private final Scope scope;
    private final Map<Rope, NDList> tables = new HashMap<>();

    RopeTables(Batch batch, Scope scope) {
        this.batch = batch;
        this.scope = scope;
    }

    /** Gives x back in a layer that has no RoPE. */
    NDArray rotate(Scope step, SelfAttention attention, NDArray x) {
        Rope rope = attention.rope();
        if (rope == null) {
            return x;
        }
        NDList table = tables.computeIfAbsent(rope, this::table);
        return step.op(
                "apply_rope", x, table.get(0), table.get(1), attention.heads().size());
    }

    /** Also lengthens the queries at late positions, where the model does that. */
    NDArray rotateQueries(Scope step, SelfAttention attention, NDArray queries) {
        Rope rope = attention.rope();
        NDArray rotated = rotate(step, attention, queries);
        if (rope == null || rope.queryGrowth() == 0) {
            return rotated;
        }
        float[] factors = new float[batch.positions.length];
        for (int i = 0; i < factors.length; i++) {
            long contexts = batch.positions[i] / rope.trained();
            factors[i] = (float) (1 + rope.queryGrowth() * Math.log1p((double) contexts));
        }
        return step.op("weigh", rotated, step.upload(factors, factors.length));
    }

    private NDList table(Rope rope) {
        NDArray both =
                scope.upload(Floats.concat(rope.frequencies(), rope.longFrequencies()), 2, rope.frequencies().length);
        long[] choice = IntStream.range(0, batch.ids.length)
                .mapToLong(token -> batch.rowLength(token) > rope.trained() ? 1 : 0)
                .toArray();
        return scope.ops("rope_angles", scope.upload(batch.positions), both, scope.upload(choice), rope.gain());
    }
}
