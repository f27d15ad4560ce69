package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import com.google.common.collect.Iterators;
import com.google.common.collect.Lists;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A model's weights and their projection on one device. Checkpoint names and layouts stop here. */
final class Weights {
    /** An RMS norm has no bias. */
    record Norm(NDArray weight, @Nullable NDArray bias) {}

    /** A norm that the model lacks is null. */
    record Layer(
            @Nullable Norm attentionNorm,
            List<Linear> attentionIn,
            @Nullable Norm queryNorm,
            @Nullable Norm keyNorm,
            Linear attentionOut,
            @Nullable Norm attentionOutNorm,
            @Nullable Norm mlpNorm,
            Mlp mlp,
            @Nullable Norm mlpOutNorm) {}

    sealed interface Mlp {}

    record Dense(List<Linear> in, Linear out) implements Mlp {}

    /** The first dimension of each array is the expert. */
    record Sparse(Architecture.Experts experts, NDArray router, NDArray gateUp, NDArray down) implements Mlp {}

    final NDArray tokens;

    /** Null unless they are learned. */
    final @Nullable NDArray positions;

    final NDArray output;
    final Norm finalNorm;
    final List<Layer> layers = new ArrayList<>();
    final List<Linear> linears = new ArrayList<>();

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
        positions = architecture.attention().rope() == null
                ? checkpoint.load(scope, root + Layout.POSITIONS + ".weight", Precision.FP32)
                : null;
        String head = checkpoint.output() + ".weight";
        if (centresOutput(architecture, precision)) {
            try (Scope step = scope.child()) {
                output = scope.op(
                        "cast", step.op("centre", checkpoint.load(step, head, Precision.FP32)), precision.code());
            }
        } else {
            output = checkpoint.output().endsWith(layout.tokens()) ? tokens : checkpoint.load(scope, head, precision);
        }
        boolean normed = architecture.attention().normed();
        Iterator<Linear> next = Iterators.transform(architecture.blocks(root).iterator(), this::linear);
        for (int i = 0; i < architecture.layers(); i++) {
            String layer = root + layout.layer() + i + ".";
            Architecture.Experts experts = architecture.expertsOf(i);
            layers.add(new Layer(
                    normIfNamed(layer, layout.attentionNorm()),
                    take(next, layout.attentionIn().size()),
                    normed ? norm(layer + Layout.QUERY_NORM, 1) : null,
                    normed ? norm(layer + Layout.KEY_NORM, 1) : null,
                    next.next(),
                    normIfNamed(layer, layout.attentionOutNorm()),
                    normIfNamed(layer, layout.mlpNorm()),
                    experts == null
                            ? new Dense(take(next, layout.mlpIn().size()), next.next())
                            : sparse(layer, experts),
                    normIfNamed(layer, layout.mlpOutNorm())));
        }
        // The logits are linear in this norm's weights, so it can carry their scale.
        finalNorm = norm(root + layout.finalNorm(), architecture.scales().logits());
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

    private static List<Linear> take(Iterator<Linear> next, int count) {
        return Lists.newArrayList(Iterators.limit(next, count));
    }

    private @Nullable Norm normIfNamed(String layer, String name) {
        return name.isEmpty() ? null : norm(layer + name, 1);
    }

    private Norm norm(String name, double scale) {
        Layout layout = architecture.layout();
        NDArray stored = checkpoint.load(scope, name + ".weight", Precision.FP32);
        return new Norm(
                scope.op("shift_and_scale", stored, layout.normOffset(), scale),
                layout.rms() ? null : checkpoint.load(scope, name + ".bias", Precision.FP32));
    }

    private Sparse sparse(String layer, Architecture.Experts experts) {
        int count = experts.count();
        long[] gateUp = {count, 2L * experts.hidden(), architecture.width()};
        long[] down = {count, architecture.width(), experts.hidden()};
        return new Sparse(
                experts,
                checkpoint.load(scope, layer + Layout.ROUTER + ".weight", precision),
                checkpoint.load(scope, Layout.experts(layer, count, "gate_proj", "up_proj"), gateUp, precision),
                checkpoint.load(scope, Layout.experts(layer, count, "down_proj"), down, precision));
    }

    private Linear linear(Block block) {
        try (Scope step = scope.child()) {
            String bias = block.name() + ".bias";
            Linear linear = new Linear(
                    block,
                    scope.op("cast", base(step, block, precision), precision.code()),
                    checkpoint.has(bias) ? checkpoint.load(scope, bias, precision) : scope.zeros(0),
                    scope.op("cast", step.upload(projection.in(block), block.in(), projection.k()), precision.code()),
                    scope.op(
                            "cast", step.upload(projection.out(block), block.out(), projection.k()), precision.code()));
            linears.add(linear);
            return linear;
        }
    }

    private NDArray base(Scope step, Block block, Precision type) {
        NDArray stored = checkpoint.load(step, block.name() + ".weight", type);
        return architecture.layout().transposed() ? step.op("transposed", stored) : stored;
    }
}
