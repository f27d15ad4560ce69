package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import dev.sluice.scorer.torch.Scope;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One forward pass of a pre-norm transformer over one batch. */
final class Decoder {
    private final Architecture architecture;
    private final Weights weights;
    private final LinearRule rule;
    private final Batch batch;
    private final Scope scope;
    private final @Nullable KvCache cache;
    private final NDArray owners;
    private final NDArray positions;

    /** RoPE's cosines and sines; null where positions are learned. */
    private final @Nullable NDList rope;

    Decoder(
            Architecture architecture,
            Weights weights,
            LinearRule rule,
            Batch batch,
            Scope scope,
            @Nullable KvCache cache) {
        this.cache = cache;
        this.architecture = architecture;
        this.weights = weights;
        this.rule = rule;
        this.batch = batch;
        this.scope = scope;
        owners = scope.upload(batch.owners);
        positions = scope.upload(batch.positions);
        Rope rotary = architecture.attention().rope();
        rope = rotary == null ? null : scope.ops("rope_angles", positions, weights.positions, rotary.gain());
    }

    /** The last hidden state wherever a reply token is predicted: [replies, width]. */
    NDArray replyStates() {
        NDArray x = scope.op("embed", weights.tokens, scope.upload(batch.ids));
        if (rope == null) {
            x = scope.op("add", x, scope.op("embed", weights.positions, positions));
        }
        for (int i = 0; i < weights.layers.size(); i++) {
            try (Scope step = scope.child()) {
                x = scope.adopt(layer(step, i, step.adopt(x)));
            }
        }
        return norm(scope, weights.finalNorm, x);
    }

    private NDArray layer(Scope step, int index, NDArray input) {
        Weights.Layer layer = weights.layers.get(index);
        NDArray x = input;
        NDArray mixed = attend(step, index, norm(step, layer.attentionNorm(), x));
        NDArray rowOf = owners;
        if (index == weights.layers.size() - 1) {
            // Nothing reads the prompt's positions after this.
            NDArray replies = step.upload(batch.replies);
            x = step.op("rows", x, replies);
            mixed = step.op("rows", mixed, replies);
            rowOf = scope.upload(batch.replyOwners);
        }
        x = step.op("add", x, rule.apply(step, layer.attentionOut(), mixed, rowOf));
        return step.op("add", x, mlp(step, layer, norm(step, layer.mlpNorm(), x), rowOf));
    }

    private NDArray attend(Scope step, int index, NDArray x) {
        Weights.Layer layer = weights.layers.get(index);
        Architecture.Attention attention = architecture.attention();
        List<NDArray> qkv = apply(step, layer.attentionIn(), x, owners);
        if (qkv.size() == 1) {
            qkv = step.ops(
                    "split",
                    qkv.get(0),
                    new long[] {attention.queryWidth(), attention.keyWidth(), attention.keyWidth()},
                    1);
        }
        NDArray queries = applyRope(step, layer, qkv, 0);
        NDArray keys = applyRope(step, layer, qkv, 1);
        int window = attention.windows().get(index);
        return cache == null
                ? step.op("attend", queries, keys, qkv.get(2), batch.lengths, attention.headSize(), window)
                : cache.attend(step, index, List.of(queries, keys, qkv.get(2)), batch, window);
    }

    /** The queries (0) or the keys (1), after QK-norm and RoPE, where the model has them. */
    private NDArray applyRope(Scope step, Weights.Layer layer, List<NDArray> qkv, int which) {
        NDArray x = layer.headNorms().isEmpty()
                ? qkv.get(which)
                : norm(step, layer.headNorms().get(which), qkv.get(which));
        return rope == null ? x : step.op("apply_rope", x, rope.get(0), rope.get(1));
    }

    private NDArray mlp(Scope step, Weights.Layer layer, NDArray x, NDArray rowOf) {
        List<NDArray> inner = apply(step, layer.mlpIn(), x, rowOf);
        NDArray hidden = step.op(architecture.activation(), inner.get(0));
        return rule.apply(
                step, layer.mlpOut(), inner.size() == 1 ? hidden : step.op("multiply", hidden, inner.get(1)), rowOf);
    }

    private List<NDArray> apply(Scope step, List<Linear> linears, NDArray x, NDArray rowOf) {
        NDArray shared = step.op("cast_like", x, linears.get(0).weight());
        return linears.stream()
                .map(linear -> rule.apply(step, linear, shared, rowOf))
                .toList();
    }

    private NDArray norm(Scope step, Weights.Norm norm, NDArray x) {
        NDArray bias = norm.bias();
        return bias == null
                ? step.op("rms_norm", x, norm.weight(), architecture.normEpsilon())
                : step.op("layer_norm", x, norm.weight(), bias, architecture.normEpsilon());
    }
}
