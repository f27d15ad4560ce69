package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.scorer.torch.Tuple;
import java.util.List;

/** A norm on the device. {@code tensors} is the weights and bias of a layer norm, or the weights of an RMS norm. */
record Norm(List<NDArray> tensors, double epsilon) {
    /** Stands for a norm that a model lacks. */
    static final Norm NONE = new Norm(List.of(), 0);

    /** Too small to change a result. */
    private static final double LEAST_EPSILON = 1e-20;

    /** The operation {@code rms_norm} wants the weights divided by sqrt(epsilon). This does that in place. */
    static Norm rms(Scope scope, NDArray weight, double epsilon) {
        double positive = Math.max(epsilon, LEAST_EPSILON);
        return new Norm(List.of(scope.op("shift_and_scale", weight, 0.0, 1 / Math.sqrt(positive))), positive);
    }

    /** The norm as an operation takes it. */
    Tuple tuple() {
        return Tuple.of(tensors, epsilon);
    }

    NDArray apply(Scope step, NDArray x) {
        return step.op("norm", x, tuple());
    }
}
