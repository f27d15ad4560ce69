package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.scorer.torch.Tuple;
import java.util.HashMap;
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
    private final PackedRows rows;

    Decoder(Pass pass, LinearRule rule, @Nullable KvCache cache) {
        this.rule = rule;
        weights = pass.weights();
        architecture = weights.architecture;
        batch = pass.batch();
        scope = pass.scope();
        rows = new PackedRows(pass, cache);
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
        Tuple projection = Tuple.of(input.hidden(), layer.mixerNorm().tuple(), rule.of(layer.mixerIn()));
        NDArray mixed = layer.mixer()
                .mix(step, rows, new Mixer.Input(projection, layer.mixerIn().widths()), shared);
        // Nothing reads the prompt's positions after the last mixer.
        boolean last = index == architecture.layers() - 1;
        UnaryOperator<NDArray> needed = last ? atReplies(step) : UnaryOperator.identity();
        Tuple stream = residual(needed.apply(input.hidden()), layer.mixerOutNorm());
        NDArray x = addMlp(step, layer, step.op("add_linear", stream, needed.apply(mixed), rule.of(layer.mixerOut())));
        PerLayerEmbeddings.Loaded perLayer = weights.perLayer;
        if (perLayer != null) {
            // The first layer makes them, since its input is the embeddings.
            NDArray all = shared.computeIfAbsent(
                    PerLayerEmbeddings.INPUTS, name -> perLayer.inputs(step, rule, batch.ids, input.hidden()));
            NDArray own = needed.apply(perLayer.inputOf(step, index, all));
            x = step.op("add", x, perLayer.update(step, rule, index, x, own));
        }
        NDArray scalar = layer.scalar();
        x = scalar == null ? x : step.op("multiply", x, scalar);
        return last ? Activations.of(weights.finalNorm.apply(step, x)) : new Activations(x, shared);
    }

    private UnaryOperator<NDArray> atReplies(Scope step) {
        NDArray replies = step.upload(batch.replies);
        return x -> step.op("rows", x, replies);
    }

    /** The residual stream, with the norm and the scale of what is to be added to it. */
    private Tuple residual(NDArray x, Norm norm) {
        return Tuple.of(x, norm.tuple(), architecture.scales().residual());
    }

    private NDArray addMlp(Scope step, Weights.Layer layer, NDArray x) {
        Tuple stream = residual(x, layer.mlpOutNorm());
        Tuple norm = layer.mlpNorm().tuple();
        if (layer.mlp() instanceof Weights.Sparse sparse) {
            Architecture.Experts experts = sparse.experts();
            return step.op(
                    "add_experts",
                    stream,
                    norm,
                    sparse.router(),
                    sparse.gateUp(),
                    sparse.down(),
                    experts.chosen(),
                    experts.normalised());
        }
        Weights.Dense dense = (Weights.Dense) layer.mlp();
        return step.op(
                "add_mlp",
                stream,
                norm,
                rule.of(dense.in()),
                architecture.activation(),
                architecture.layout().gated(),
                rule.of(dense.out()));
    }
}
