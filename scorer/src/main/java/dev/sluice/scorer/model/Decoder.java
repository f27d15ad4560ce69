package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The transformer's layers over one batch. */
final class Decoder {
    private final Architecture architecture;
    private final Weights weights;
    private final LinearRule rule;
    private final Batch batch;
    private final Scope scope;
    private final NDArray owners;
    private final NDArray replyOwners;
    private final PackedRows rows;

    Decoder(Pass pass, LinearRule rule, @Nullable KvCache cache) {
        this.rule = rule;
        weights = pass.weights();
        architecture = weights.architecture;
        batch = pass.batch();
        scope = pass.scope();
        owners = scope.upload(batch.owners);
        replyOwners = scope.upload(batch.replyOwners);
        rows = new PackedRows(batch, scope, cache);
    }

    /** The last hidden state wherever a reply token is predicted: [replies, width]. */
    NDArray replyStates() {
        Activations x = embed();
        for (int i = 0; i < architecture.layers(); i++) {
            try (Scope step = scope.child()) {
                x = layer(step, i, x.map(step::adopt)).map(scope::adopt);
            }
        }
        return x.hidden();
    }

    /** The first layer's input: [tokens, width]. */
    Activations embed() {
        NDArray x = scope.op(
                "embed",
                weights.tokens,
                scope.upload(batch.ids),
                architecture.scales().embeddings());
        NDArray learned = weights.positions;
        return Activations.of(
                learned == null ? x : scope.op("add", x, scope.op("rows", learned, scope.upload(batch.positions))));
    }

    /** The next layer's input, or from the last layer the reply states. */
    Activations layer(Scope step, int index, Activations input) {
        Weights.Layer layer = weights.layers.get(index);
        Map<String, NDArray> shared = new HashMap<>(input.shared());
        List<NDArray> projected = apply(step, layer.mixerIn(), layer.mixerNorm().apply(step, input.hidden()), owners);
        NDArray mixed = layer.mixer().mix(step, rows, projected, shared);

        // Nothing reads the prompt's positions after the last mixer.
        boolean last = index == architecture.layers() - 1;
        UnaryOperator<NDArray> needed = last ? atReplies(step) : UnaryOperator.identity();
        NDArray rowOf = last ? replyOwners : owners;
        NDArray x = needed.apply(input.hidden());
        x = addResidual(step, x, layer.mixerOutNorm(), rule.apply(step, layer.mixerOut(), needed.apply(mixed), rowOf));
        x = addResidual(
                step,
                x,
                layer.mlpOutNorm(),
                mlp(step, layer.mlp(), layer.mlpNorm().apply(step, x), rowOf));
        PerLayerEmbeddings.Loaded perLayer = weights.perLayer;
        if (perLayer != null) {
            // The first layer makes them, since its input is the embeddings.
            NDArray all = shared.computeIfAbsent(
                    PerLayerEmbeddings.INPUTS, name -> perLayer.inputs(step, rule, batch.ids, input.hidden(), owners));
            NDArray own = needed.apply(perLayer.inputOf(step, index, all));
            x = step.op("add", x, perLayer.update(step, rule, index, x, own, rowOf));
        }
        NDArray scalar = layer.scalar();
        x = scalar == null ? x : step.op("multiply", x, scalar);
        return last ? Activations.of(weights.finalNorm.apply(step, x)) : new Activations(x, shared);
    }

    private UnaryOperator<NDArray> atReplies(Scope step) {
        NDArray replies = step.upload(batch.replies);
        return x -> step.op("rows", x, replies);
    }

    private NDArray addResidual(Scope step, NDArray x, Norm norm, NDArray update) {
        return step.op(
                "add_scaled", x, norm.apply(step, update), architecture.scales().residual());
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
            long half = dense.out().block().in();
            inner = step.ops("split", inner.get(0), new long[] {half, half}, 1);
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
}
