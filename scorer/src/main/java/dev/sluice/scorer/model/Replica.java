package dev.sluice.scorer.model;

import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.List;

/** The weights and the projection on one device. */
record Replica(Scope scope, Weights weights, List<Probes.Sides> sides) {
    /** The scope owns all that is loaded. */
    static Replica load(
            Scope scope, Architecture architecture, Checkpoint checkpoint, Projection projection, Precision precision) {
        Weights weights = new Weights(architecture, checkpoint, precision, scope);
        List<Probes.Sides> sides = new ArrayList<>();
        for (Linear linear : weights.linears) {
            Block block = linear.block();
            try (Scope step = scope.child()) {
                sides.add(new Probes.Sides(
                        scope.op(
                                "cast",
                                step.upload(projection.in(block), block.in(), projection.k()),
                                precision.code()),
                        scope.op(
                                "cast",
                                step.upload(projection.out(block), block.out(), projection.k()),
                                precision.code())));
            }
        }
        return new Replica(scope, weights, sides);
    }
}
