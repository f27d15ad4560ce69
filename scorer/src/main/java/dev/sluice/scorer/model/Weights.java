package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A model's weights and their projection on one device. Checkpoint names and layouts stop here. */
final class Weights {
    /** {@code scalar} multiplies the layer's output; it is null in a model that has none. */
    record Layer(
            Norm mixerNorm,
            List<Linear> mixerIn,
            Mixer.Loaded mixer,
            Linear mixerOut,
            Norm mixerOutNorm,
            Norm mlpNorm,
            Mlp mlp,
            Norm mlpOutNorm,
            @Nullable NDArray scalar) {}

    sealed interface Mlp {}

    record Dense(List<Linear> in, Linear out) implements Mlp {}

    /** The first dimension of each array is the expert. */
    record Sparse(Architecture.Experts experts, NDArray router, NDArray gateUp, NDArray down) implements Mlp {}

    final NDArray tokens;

    /** Null unless they are learned. */
    final @Nullable NDArray positions;

    final PerLayerEmbeddings.@Nullable Loaded perLayer;
    final NDArray output;
    final Norm finalNorm;
    final List<Layer> layers = new ArrayList<>();
    final List<Linear> linears;

    final Architecture architecture;
    final Projection projection;
    final Scope scope;

    private final Checkpoint checkpoint;
    private final Precision precision;

    /** The scope owns all that is loaded. */
    Weights(Architecture architecture, Checkpoint checkpoint, Projection projection, Precision precision, Scope scope) {
        this.projection = projection;
        this.architecture = architecture;
        this.checkpoint = checkpoint;
        this.precision = precision;
        this.scope = scope;
        Layout layout = architecture.layout();
        String root = checkpoint.root();
        tokens = checkpoint.load(scope, root + layout.tokens() + ".weight", precision);
        String head = checkpoint.output() + ".weight";
        if (centresOutput(architecture, precision)) {
            try (Scope step = scope.child()) {
                output = scope.op(
                        "cast", step.op("centre", checkpoint.load(step, head, Precision.FP32)), precision.code());
            }
        } else {
            output = checkpoint.output().endsWith(layout.tokens()) ? tokens : checkpoint.load(scope, head, precision);
        }
        linears = architecture.blocks(root).stream().map(this::linear).toList();
        TensorLoader model = new TensorLoader(
                architecture,
                checkpoint,
                precision,
                scope,
                Maps.uniqueIndex(linears, linear -> linear.block().name()),
                root);
        positions = architecture.rope() == null ? model.exact(Layout.POSITIONS + ".weight") : null;
        PerLayerEmbeddings embeddings = architecture.perLayer();
        perLayer = embeddings == null ? null : embeddings.load(model);
        for (int i = 0; i < architecture.layers(); i++) {
            layers.add(layer(architecture.stack().get(i), model.layer(i)));
        }
        // The logits are linear in this norm's weights, so it can carry their scale.
        finalNorm = model.scaledNorm(layout.finalNorm(), architecture.scales().logits());
    }

    /** Whether the matrix that gives the logits is a centred copy. Only bf16 needs that, and a soft cap would notice it. */
    static boolean centresOutput(Architecture architecture, Precision precision) {
        return precision.resolve() == Precision.BF16 && architecture.scales().logitCap() == 0;
    }

    /** Makes each weight the checkpoint's plus the adapter's, summed in fp32. */
    void merge(Adapter adapter) {
        List<Adapter.Factors> factors = adapter.factors(Lists.transform(linears, Linear::block));
        for (Linear linear : linears) {
            Adapter.Factors pair = factors.get(linear.block().index());
            try (Scope step = scope.child()) {
                NDArray a = step.upload(pair.a(), pair.a().length);
                NDArray b = step.upload(pair.b(), pair.b().length);
                step.op("merge", linear.weight(), base(step, linear.block(), Precision.FP32), a, b, adapter.scale());
            }
        }
    }

    private Layer layer(Architecture.Layer shape, TensorLoader tensors) {
        Layout layout = architecture.layout();
        Mixer mixer = shape.mixer();
        Architecture.Experts experts = shape.experts();
        return new Layer(
                tensors.norm(layout.attentionNorm()),
                mixer.inputs(layout, architecture.width()).stream()
                        .map(input -> tensors.linear(input.name()))
                        .toList(),
                mixer.load(tensors),
                tensors.linear(mixer.output(layout, architecture.width()).name()),
                tensors.norm(layout.attentionOutNorm()),
                tensors.norm(layout.mlpNorm()),
                experts == null
                        ? new Dense(
                                layout.mlpIn().stream().map(tensors::linear).toList(), tensors.linear(layout.mlpOut()))
                        : sparse(experts, tensors),
                tensors.norm(layout.mlpOutNorm()),
                architecture.scales().byLayer() ? tensors.exact(Layout.LAYER_SCALAR) : null);
    }

    private Sparse sparse(Architecture.Experts experts, TensorLoader tensors) {
        int count = experts.count();
        int width = architecture.width();
        return new Sparse(
                experts,
                tensors.matrix(Layout.ROUTER + ".weight"),
                tensors.stacked(Layout.experts(count, "gate_proj", "up_proj"), count, 2L * experts.hidden(), width),
                tensors.stacked(Layout.experts(count, "down_proj"), count, width, experts.hidden()));
    }

    private Linear linear(Block block) {
        try (Scope step = scope.child()) {
            String bias = block.name() + ".bias";
            return new Linear(
                    block,
                    scope.op("cast", base(step, block, precision), precision.code()),
                    checkpoint.has(bias) ? checkpoint.load(scope, bias, precision) : scope.zeros(0),
                    scope.op("cast", step.upload(projection.in(block), block.in(), projection.k()), precision.code()),
                    scope.op(
                            "cast", step.upload(projection.out(block), block.out(), projection.k()), precision.code()));
        }
    }

    private NDArray base(Scope step, Block block, Precision type) {
        NDArray stored = checkpoint.load(step, block.name() + ".weight", type);
        return architecture.layout().transposed() ? step.op("transposed", stored) : stored;
    }
}
