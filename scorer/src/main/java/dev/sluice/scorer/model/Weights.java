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

/** A model's weights on one device. Checkpoint names and layouts stop here. */
final class Weights {
    /** An RMS norm has no bias. */
    record Norm(NDArray weight, @Nullable NDArray bias) {}

    /** {@code headNorms} is empty, or holds the queries' norm and the keys'. */
    record Layer(
            Norm attentionNorm,
            List<Linear> attentionIn,
            List<Norm> headNorms,
            Linear attentionOut,
            Norm mlpNorm,
            List<Linear> mlpIn,
            Linear mlpOut) {}

    final NDArray tokens;

    /** The learned positions, or else the rotary frequencies. */
    final NDArray positions;

    final NDArray output;
    final Norm finalNorm;
    final List<Layer> layers = new ArrayList<>();
    final List<Linear> linears = new ArrayList<>();

    private final Architecture architecture;
    private final Checkpoint checkpoint;
    private final Precision precision;
    private final Scope scope;

    Weights(Architecture architecture, Checkpoint checkpoint, Precision precision, Scope scope) {
        this.architecture = architecture;
        this.checkpoint = checkpoint;
        this.precision = precision;
        this.scope = scope;
        Layout layout = architecture.layout();
        String root = checkpoint.root();
        tokens = checkpoint.load(scope, root + layout.tokens() + ".weight", precision);
        Rope rope = architecture.attention().rope();
        positions = rope == null
                ? checkpoint.load(scope, root + Layout.POSITIONS + ".weight", Precision.FP32)
                : scope.upload(rope.frequencies(), rope.frequencies().length);
        try (Scope step = scope.child()) {
            NDArray exact = checkpoint.load(step, checkpoint.output() + ".weight", Precision.FP32);
            output = scope.op("cast", step.op("centre", exact), precision.code());
        }
        Iterator<Linear> next = Iterators.transform(architecture.blocks(root).iterator(), this::linear);
        for (int i = 0; i < architecture.layers(); i++) {
            String layer = root + layout.layer() + i + ".";
            layers.add(new Layer(
                    norm(layer + layout.attentionNorm()),
                    Lists.newArrayList(
                            Iterators.limit(next, layout.attentionIn().size())),
                    architecture.attention().normed()
                            ? List.of(norm(layer + Layout.QUERY_NORM), norm(layer + Layout.KEY_NORM))
                            : List.of(),
                    next.next(),
                    norm(layer + layout.mlpNorm()),
                    Lists.newArrayList(Iterators.limit(next, layout.mlpIn().size())),
                    next.next()));
        }
        finalNorm = norm(root + layout.finalNorm());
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

    private Norm norm(String name) {
        return new Norm(
                checkpoint.load(scope, name + ".weight", Precision.FP32),
                architecture.layout().rms() ? null : checkpoint.load(scope, name + ".bias", Precision.FP32));
    }

    private Linear linear(Block block) {
        try (Scope step = scope.child()) {
            String bias = block.name() + ".bias";
            Linear linear = new Linear(
                    block,
                    scope.op("cast", base(step, block, precision), precision.code()),
                    checkpoint.has(bias)
                            ? checkpoint.load(scope, bias, precision)
                            : scope.op("cast", step.zeros(block.out()), precision.code()));
            linears.add(linear);
            return linear;
        }
    }

    private NDArray base(Scope step, Block block, Precision type) {
        NDArray stored = checkpoint.load(step, block.name() + ".weight", type);
        return architecture.layout().transposed() ? step.op("transposed", stored) : stored;
    }
}
