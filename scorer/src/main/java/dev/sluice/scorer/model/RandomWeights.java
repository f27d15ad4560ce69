package dev.sluice.scorer.model;

import static java.util.Objects.requireNonNull;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import java.util.List;
import java.util.Map;

/** Tensors that are drawn on the device, for a model of which only the shape is known. */
final class RandomWeights implements TensorSource {
    private final String root;
    private final String output;
    private final Map<String, long[]> shapes;

    RandomWeights(Architecture architecture) {
        root = architecture.root();
        output = architecture.tied() ? root + architecture.layout().tokens() : Layout.OUTPUT;
        shapes = Checkpoint.shapes(architecture, root, output);
    }

    @Override
    public String root() {
        return root;
    }

    @Override
    public String output() {
        return output;
    }

    @Override
    public boolean has(String name) {
        return shapes.containsKey(name);
    }

    @Override
    public NDArray load(Scope scope, String name, Precision precision) {
        return load(scope, List.of(name), requireNonNull(shapes.get(name), name), precision);
    }

    @Override
    public NDArray load(Scope scope, List<String> names, long[] shape, Precision precision) {
        return scope.op("random", scope.zeros(0), shape, precision.code());
    }
}
