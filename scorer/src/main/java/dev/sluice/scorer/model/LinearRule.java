package dev.sluice.scorer.model;

import dev.sluice.scorer.torch.Tuple;
import java.util.List;

/** How a pass computes its linear layers: plainly, with probes, or with an adapter. */
@FunctionalInterface
interface LinearRule {
    LinearRule PLAIN = linear -> linear.under("plain", List.of(), 1);

    /** The argument that has an operation compute the layer by this rule. */
    Tuple of(Linear linear);

    /** A rule that gives the same values, for a pass that will have no backward pass. */
    default LinearRule forwardOnly() {
        return this;
    }
}
