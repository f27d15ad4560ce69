package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import org.jspecify.annotations.Nullable;

/** A norm on the device: a layer norm, or with no bias an RMS norm. */
record Norm(@Nullable NDArray weight, @Nullable NDArray bias, double epsilon) {
    /** Stands for a norm that a model lacks. */
    static final Norm NONE = new Norm(null, null, 0);

    NDArray apply(Scope step, NDArray x) {
        if (weight == null) {
            return x;
        }
        return bias == null ? step.op("rms_norm", x, weight, epsilon) : step.op("layer_norm", x, weight, bias, epsilon);
    }
}
