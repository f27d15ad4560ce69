package dev.sluice.scorer.model;

import static java.util.Objects.requireNonNull;

import ai.djl.ndarray.NDArray;
import java.util.List;
import java.util.Map;

/** Attention that has only queries of its own. It takes the keys and values of an earlier layer, and that layer's shape. */
record SharedKeyAttention(SelfAttention source) implements Mixer {
    @Override
    public List<LinearShape> inputs(Layout layout, int width) {
        return source.inputs(layout, width).subList(0, 1);
    }

    @Override
    public LinearShape output(Layout layout, int width) {
        return source.output(layout, width);
    }

    @Override
    public Map<String, long[]> tensors() {
        return Map.of(
                SelfAttention.QUERY_NORM + ".weight", new long[] {source.heads().size()});
    }

    /** Gemma 4's checkpoints hold these for every layer, and transformers drops them. */
    @Override
    public List<String> unused() {
        return List.of("self_attn.k_proj", "self_attn.v_proj", SelfAttention.KEY_NORM);
    }

    @Override
    public long keptFloats(int rowTokens) {
        return source.keptFloats(rowTokens);
    }

    @Override
    public Loaded load(TensorLoader tensors) {
        Norm queryNorm = tensors.norm(SelfAttention.QUERY_NORM);
        return (step, rows, input, shared) -> {
            NDArray normed = queryNorm.apply(step, input.project(step).get(0));
            NDArray queries = step.op(
                    "apply_rope",
                    normed,
                    rows.rope().rotation(source),
                    source.heads().size());
            NDArray keys = requireNonNull(shared.get(source.sharedKeys()));
            NDArray values = requireNonNull(shared.get(source.sharedValues()));
            return rows.attend(step, source, queries, keys, values);
        };
    }
}
