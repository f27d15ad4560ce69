package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import java.util.List;
import java.util.function.Function;

/**
 * Puts the tensors of one part of a model on a device, by their names within that part.
 *
 * @param linears loads the blocks of these whole names as one linear layer
 * @param prefix what starts the part's names in the checkpoint
 */
record TensorLoader(
        Architecture architecture,
        TensorSource checkpoint,
        Precision precision,
        Scope scope,
        Function<List<String>, Linear> linears,
        String prefix) {

    TensorLoader layer(int index) {
        String layer = prefix + architecture.layout().layer(index);
        return new TensorLoader(architecture, checkpoint, precision, scope, linears, layer);
    }

    Linear linear(String name) {
        return joined(List.of(name));
    }

    /** Blocks that read the same input. */
    Linear joined(List<String> names) {
        return linears.apply(names.stream().map(name -> prefix + name).toList());
    }

    /** In fp32. */
    NDArray exact(String name) {
        return checkpoint.load(scope, prefix + name, Precision.FP32);
    }

    /** In the type of the weights. */
    NDArray matrix(String name) {
        return checkpoint.load(scope, prefix + name, precision);
    }

    /** The matrices end to end, as one array of that shape. */
    NDArray stacked(List<String> names, long... shape) {
        return checkpoint.load(scope, names.stream().map(name -> prefix + name).toList(), shape, precision);
    }

    /** An empty name stands for a norm that the model lacks. */
    Norm norm(String name) {
        return name.isEmpty() ? Norm.NONE : scaledNorm(name, 1);
    }

    /** A norm whose result is multiplied by {@code scale}. */
    Norm scaledNorm(String name, double scale) {
        Layout layout = architecture.layout();
        NDArray weight = scope.op("shift_and_scale", exact(name + ".weight"), layout.normOffset(), scale);
        return layout.rms()
                ? Norm.rms(scope, weight, architecture.normEpsilon())
                : new Norm(List.of(weight, exact(name + ".bias")), architecture.normEpsilon());
    }

    /** An RMS norm whose weights are stored as they are, whatever the layout adds to those of its other norms. */
    Norm normWithoutOffset(String name) {
        return Norm.rms(scope, exact(name + ".weight"), architecture.normEpsilon());
    }

    Norm normWithoutWeights(int size) {
        return Norm.rms(scope, scope.op("shift_and_scale", scope.zeros(size), 1.0, 1.0), architecture.normEpsilon());
    }
}
