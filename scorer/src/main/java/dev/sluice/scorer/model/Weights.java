package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** A model's weights on the device. Checkpoint names and layouts stop here. */
final class Weights {
    record Norm(NDArray weight, NDArray bias) {}

    record Layer(
            Norm attentionNorm, Linear attentionIn, Linear attentionOut, Norm mlpNorm, Linear mlpIn, Linear mlpOut) {}

    final NDArray tokens;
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
        Architecture.Names names = architecture.names();
        int width = architecture.width();
        String root = checkpoint.has(names.tokens() + ".weight") ? "" : names.root();
        tokens = checkpoint.load(scope, root + names.tokens() + ".weight", precision, architecture.vocabulary(), width);
        positions = checkpoint.load(
                scope, root + names.positions() + ".weight", Precision.FP32, architecture.context(), width);
        try (Scope step = scope.child()) {
            String name = architecture.tied() ? root + names.tokens() : "lm_head";
            NDArray exact = checkpoint.load(step, name + ".weight", Precision.FP32, architecture.vocabulary(), width);
            output = scope.op("cast", step.op("centre", exact), precision.code());
        }
        for (int i = 0; i < architecture.layers(); i++) {
            String layer = root + names.layer() + i + ".";
            layers.add(new Layer(
                    norm(layer + names.attentionNorm()),
                    linear(layer + names.attentionIn(), width, 3 * width),
                    linear(layer + names.attentionOut(), width, width),
                    norm(layer + names.mlpNorm()),
                    linear(layer + names.mlpIn(), width, architecture.hidden()),
                    linear(layer + names.mlpOut(), architecture.hidden(), width)));
        }
        finalNorm = norm(root + names.finalNorm());
    }

    /** Makes each weight the checkpoint's plus the adapter's, summed in fp32. */
    void merge(Adapter adapter) {
        int offset = 0;
        for (Linear linear : linears) {
            Block block = linear.block();
            int middle = offset + adapter.rank() * block.in();
            int end = middle + adapter.rank() * block.out();
            try (Scope step = scope.child()) {
                NDArray a = step.upload(Arrays.copyOfRange(adapter.weights(), offset, middle), middle - offset);
                NDArray b = step.upload(Arrays.copyOfRange(adapter.weights(), middle, end), end - middle);
                step.op("merge", linear.weight(), base(step, block), a, b, adapter.scale());
            }
            offset = end;
        }
    }

    private Norm norm(String name) {
        return new Norm(
                checkpoint.load(scope, name + ".weight", Precision.FP32, architecture.width()),
                checkpoint.load(scope, name + ".bias", Precision.FP32, architecture.width()));
    }

    private Linear linear(String name, int in, int out) {
        Block block = new Block(linears.size(), name, in, out);
        try (Scope step = scope.child()) {
            NDArray weight = scope.op("cast", base(step, block), precision.code());
            Linear linear = new Linear(block, weight, checkpoint.load(scope, name + ".bias", precision, out));
            linears.add(linear);
            return linear;
        }
    }

    private NDArray base(Scope step, Block block) {
        String name = block.name() + ".weight";
        return architecture.names().transposed()
                ? step.op("transposed", checkpoint.load(step, name, Precision.FP32, block.in(), block.out()))
                : checkpoint.load(step, name, Precision.FP32, block.out(), block.in());
    }
}
