package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The transformer's layers over one batch. */
final class Decoder {
    private final Architecture architecture;
    private final Weights weights;
    private final LinearRule rule;
    private final Batch batch;
    private final Scope scope;
    private final @Nullable KvCache cache;
    private final NDArray owners;
    private final NDArray replyOwners;
    private final RopeTables rope;
    private final @Nullable Padding padding;

    /** {@link PaddedRows} on the device. */
    private record Padding(int length, NDArray tokens, NDArray places) {}

    Decoder(Pass pass, LinearRule rule, @Nullable KvCache cache) {
        this.rule = rule;
        this.cache = cache;
        weights = pass.weights();
        architecture = weights.architecture;
        batch = pass.batch();
        scope = pass.scope();
        owners = scope.upload(batch.owners);
        replyOwners = scope.upload(batch.replyOwners);
        rope = new RopeTables(architecture.attention(), batch, scope);
        padding = PaddedRows.of(batch)
                .map(rows -> new Padding(rows.length(), scope.upload(rows.tokens()), scope.upload(rows.places())))
                .orElse(null);
    }

    /** The last hidden state wherever a reply token is predicted: [replies, width]. */
    NDArray replyStates() {
        NDArray x = embed();
        for (int i = 0; i < architecture.layers(); i++) {
            try (Scope step = scope.child()) {
                x = scope.adopt(layer(step, i, step.adopt(x)));
            }
        }
        return x;
    }

    /** The first layer's input: [tokens, width]. */
    NDArray embed() {
        NDArray x = scope.op(
                "embed",
                weights.tokens,
                scope.upload(batch.ids),
                architecture.scales().embeddings());
        NDArray learned = weights.positions;
        return learned == null ? x : scope.op("add", x, scope.op("rows", learned, scope.upload(batch.positions)));
    }

    /** The next layer's input, or from the last layer the reply states. */
    NDArray layer(Scope step, int index, NDArray input) {
        Weights.Layer layer = weights.layers.get(index);
        boolean last = index == architecture.layers() - 1;
        NDArray x = input;
        NDArray mixed = attend(step, index, norm(step, layer.attentionNorm(), x));
        if (last) {
            // Nothing reads the prompt's positions after this.
            NDArray replies = step.upload(batch.replies);
            x = step.op("rows", x, replies);
            mixed = step.op("rows", mixed, replies);
        }
        NDArray rowOf = last ? replyOwners : owners;
        x = addResidual(step, x, layer.attentionOutNorm(), rule.apply(step, layer.attentionOut(), mixed, rowOf));
        x = addResidual(step, x, layer.mlpOutNorm(), mlp(step, layer.mlp(), norm(step, layer.mlpNorm(), x), rowOf));
        return last ? norm(step, weights.finalNorm, x) : x;
    }

    private NDArray addResidual(Scope step, NDArray x, Weights.@Nullable Norm norm, NDArray update) {
        return step.op(
                "add_scaled", x, norm(step, norm, update), architecture.scales().residual());
    }

    private NDArray attend(Scope step, int index, NDArray x) {
        Weights.Layer layer = weights.layers.get(index);
        Architecture.Attention attention = architecture.attention();
        List<NDArray> qkv = apply(step, layer.attentionIn(), x, owners);
        if (qkv.size() == 1) {
            qkv = split(step, qkv.get(0), attention.queryWidth(), attention.keyWidth(), attention.keyWidth());
        }
        NDArray queries = rope.rotateQueries(step, index, norm(step, layer.queryNorm(), qkv.get(0)));
        NDArray keys = rope.rotate(step, index, norm(step, layer.keyNorm(), qkv.get(1)));
        NDArray values = qkv.get(2);
        int window = attention.windows().get(index);
        if (cache != null) {
            cache.write(step, index, keys, values, batch);
            if (batch.continues()) {
                return cache.attend(step, index, queries, batch, window);
            }
        }
        if (padding != null && padding.length() <= window && attention.cap() == 0) {
            return step.op(
                    "attend_padded",
                    queries,
                    keys,
                    values,
                    padding.tokens(),
                    padding.places(),
                    padding.length(),
                    attention.headSize(),
                    attention.scale());
        }
        return step.op(
                "attend",
                queries,
                keys,
                values,
                batch.lengths,
                batch.shared,
                attention.headSize(),
                window,
                attention.scale(),
                attention.cap());
    }

    private NDArray mlp(Scope step, Weights.Mlp mlp, NDArray x, NDArray rowOf) {
        if (mlp instanceof Weights.Sparse sparse) {
            Architecture.Experts experts = sparse.experts();
            return step.op(
                    "experts",
                    x,
                    sparse.router(),
                    sparse.gateUp(),
                    sparse.down(),
                    experts.chosen(),
                    experts.normalised());
        }
        Weights.Dense dense = (Weights.Dense) mlp;
        List<NDArray> inner = apply(step, dense.in(), x, rowOf);
        if (architecture.layout().fusedGate()) {
            inner = split(step, inner.get(0), architecture.hidden(), architecture.hidden());
        }
        return rule.apply(step, dense.out(), activate(step, inner), rowOf);
    }

    /** {@code inner} is the activation's input, and then what it gates, if anything. */
    private NDArray activate(Scope step, List<NDArray> inner) {
        if (architecture.isSwiGlu()) {
            return step.op("swiglu", inner.get(0), inner.get(1));
        }
        NDArray hidden = step.op(architecture.activation(), inner.get(0));
        return inner.size() == 1 ? hidden : step.op("multiply", hidden, inner.get(1));
    }

    private List<NDArray> apply(Scope step, List<Linear> linears, NDArray x, NDArray rowOf) {
        NDArray shared = step.op("cast_like", x, linears.get(0).weight());
        return linears.stream()
                .map(linear -> rule.apply(step, linear, shared, rowOf))
                .toList();
    }

    private static List<NDArray> split(Scope step, NDArray x, long... widths) {
        return step.ops("split", x, widths, 1);
    }

    private NDArray norm(Scope step, Weights.@Nullable Norm norm, NDArray x) {
        if (norm == null) {
            return x;
        }
        NDArray bias = norm.bias();
        return bias == null
                ? step.op("rms_norm", x, norm.weight(), architecture.normEpsilon())
                : step.op("layer_norm", x, norm.weight(), bias, architecture.normEpsilon());
    }
}
