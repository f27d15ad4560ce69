package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;

/** How a pass computes its linear layers: plainly, with probes, or with an adapter. */
@FunctionalInterface
interface LinearRule {
    LinearRule PLAIN = (scope, linear, x, owners) -> scope.op("linear", x, linear.weight(), linear.bias());

    /** {@code owners} gives the batch's row for each line of {@code x}. */
    NDArray apply(Scope scope, Linear linear, NDArray x, NDArray owners);

    /** A rule that gives the same values, for a pass that will have no backward pass. */
    default LinearRule forwardOnly() {
        return this;
    }

    /** Says that the layers computed so far have had their last backward pass. */
    default void release() {}
}
