package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import com.google.common.collect.Lists;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A model's weights and their projection on one device. Checkpoint names and layouts stop here. */
final class Weights {
    /** {@code scalar} multiplies the layer's output; it is null in a model that has none. */
    record Layer(
            Norm mixerNorm,
            Linear mixerIn,
            Mixer.Loaded mixer,
            Linear mixerOut,
            Norm mixerOutNorm,
            Norm mlpNorm,
            Mlp mlp,
            Norm mlpOutNorm,
            @Nullable NDArray scalar) {}

    sealed interface Mlp {}

    /** In a gated MLP, {@code in} gives the activation's input and then what it gates. */
    record Dense(Linear in, Linear out) implements Mlp {}

    /** The first dimension of each array is the expert. */
    record Sparse(Architecture.Experts experts, NDArray router, NDArray gateUp, NDArray down) implements Mlp {}

    final NDArray tokens;

    /** Null unless they are learned. */
    final @Nullable NDArray positions;

    final PerLayerEmbeddings.@Nullable Loaded perLayer;
    final NDArray output;
    final Norm finalNorm;
    final List<Layer> layers = new ArrayList<>();
    final List<Block> blocks;

    /** In the order of their blocks. */
    final List<Linear> linears = new ArrayList<>();

    final Architecture architecture;
    final Projection projection;
    final Scope scope;

    final Precision precision;

    /** Whether the device has FlashAttention. */
    final boolean flash;

    private final TensorSource checkpoint;

    /** The scope owns all that is loaded. */
    Weights(
            Architecture architecture,
            TensorSource checkpoint,
            Projection projection,
            Precision precision,
            boolean flash,
            Scope scope) {
        this.projection = projection;
        this.architecture = architecture;
        this.checkpoint = checkpoint;
        this.precision = precision;
        this.flash = flash;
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
        blocks = List.copyOf(architecture.blocks(root));
        TensorLoader model = new TensorLoader(architecture, checkpoint, precision, scope, this::linear, root);
        positions = architecture.rope() == null ? model.exact(Layout.POSITIONS + ".weight") : null;
        PerLayerEmbeddings embeddings = architecture.perLayer();
        perLayer = embeddings == null ? null : embeddings.load(model);
        for (int i = 0; i < architecture.layers(); i++) {
            layers.add(layer(architecture.stack().get(i), model.layer(i)));
        }
        linears.sort(Comparator.comparingInt(Linear::index));
        // The logits are linear in this norm's weights, so it can carry their scale.
        finalNorm = model.scaledNorm(layout.finalNorm(), architecture.scales().logits());
    }

    /** Whether the matrix that gives the logits is a centred copy. Only bf16 needs that, and a soft cap would notice it. */
    static boolean centresOutput(Architecture architecture, Precision precision) {
        return precision.resolve() == Precision.BF16 && architecture.scales().logitCap() == 0;
    }

    /** Whether the layer comes after the last mixer, and so reads only the positions at which reply tokens are predicted. */
    boolean readsRepliesOnly(Linear linear) {
        return linear.index() >= layers.get(layers.size() - 1).mixerOut().index();
    }

    /** Makes each weight the checkpoint's plus the adapter's, summed in fp32. */
    void merge(Adapter adapter) {
        List<Adapter.Factors> factors = adapter.factors(blocks);
        for (Linear linear : linears) {
            int start = 0;
            for (Block block : linear.blocks()) {
                Adapter.Factors pair = factors.get(block.index());
                try (Scope step = scope.child()) {
                    NDArray a = step.upload(pair.a(), pair.a().length);
                    NDArray b = step.upload(pair.b(), pair.b().length);
                    step.op("merge", linear.weight(), start, base(step, block, Precision.FP32), a, b, adapter.scale());
                }
                start += block.out();
            }
        }
    }

    private Layer layer(Architecture.Layer shape, TensorLoader tensors) {
        Layout layout = architecture.layout();
        Mixer mixer = shape.mixer();
        Architecture.Experts experts = shape.experts();
        return new Layer(
                tensors.norm(layout.attentionNorm()),
                tensors.joined(Lists.transform(mixer.inputs(layout, architecture.width()), LinearShape::name)),
                mixer.load(tensors),
                tensors.linear(mixer.output(layout, architecture.width()).name()),
                tensors.norm(layout.attentionOutNorm()),
                tensors.norm(layout.mlpNorm()),
                experts == null
                        ? new Dense(tensors.joined(layout.mlpIn()), tensors.linear(layout.mlpOut()))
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

    /** Loads the blocks of these names as one layer, and adds it to {@link #linears}. */
    private Linear linear(List<String> names) {
        List<Block> parts =
                blocks.stream().filter(block -> names.contains(block.name())).toList();
        int k = projection.k();
        try (Scope step = scope.child()) {
            List<NDArray> weights =
                    parts.stream().map(block -> base(step, block, precision)).toList();
            List<NDArray> in = parts.stream()
                    .map(block -> step.upload(projection.in(block), block.in(), k))
                    .toList();
            List<NDArray> out = parts.stream()
                    .map(block -> step.upload(projection.out(block), block.out(), k))
                    .toList();
            Linear linear = new Linear(
                    parts,
                    scope.op("join", weights, 0),
                    bias(parts),
                    scope.op("cast", step.op("join", in, 1), precision.code()),
                    scope.op("cast", step.op("block_diagonal", out), precision.code()));
            linears.add(linear);
            return linear;
        }
    }

    /** Of blocks that read one input, all have a bias or none has. */
    private NDArray bias(List<Block> parts) {
        List<String> names = parts.stream().map(block -> block.name() + ".bias").toList();
        long[] shape = {parts.stream().mapToLong(Block::out).sum()};
        return checkpoint.has(names.get(0)) ? checkpoint.load(scope, names, shape, precision) : scope.zeros(0);
    }

    private NDArray base(Scope step, Block block, Precision type) {
        NDArray stored = checkpoint.load(step, block.name() + ".weight", type);
        return architecture.layout().transposed() ? step.op("transposed", stored) : stored;
    }
}
