package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.List;

/**
 * Per-example projected gradients, with no weight gradient ever formed. Each linear layer gets a probe of zeros:
 * y = x W' + z P_out'. Then dL/dz = (dL/dy) P_out, and P_out' (dL/dW) P_in is the sum over a row's tokens of the outer
 * product of dL/dz and x P_in.
 */
final class Probes implements LinearRule {
    /** A block's projection on the device. */
    record Sides(NDArray in, NDArray out) {}

    private record Probe(Block block, NDArray zeros, NDArray projectedInput, NDArray owners) {}

    private final List<Sides> sides;
    private final Scope batchScope;
    private final List<Probe> probes = new ArrayList<>();

    Probes(List<Sides> sides, Scope batchScope) {
        this.sides = sides;
        this.batchScope = batchScope;
    }

    @Override
    public NDArray apply(Scope scope, Linear linear, NDArray x, NDArray owners) {
        Sides projection = sides.get(linear.block().index());
        NDList results =
                scope.ops("probed_linear", x, linear.weight(), linear.bias(), projection.in(), projection.out());
        probes.add(
                new Probe(linear.block(), batchScope.adopt(results.get(1)), batchScope.adopt(results.get(2)), owners));
        return results.get(0);
    }

    /** After a backward pass: each row's gradient, block after block. Clears the probes for the next pass. */
    float[][] collect(int rows, int blockSize) {
        float[] sums;
        try (Scope step = batchScope.child()) {
            // [blocks, owners, k^2], where the last owner is the padding. It leaves the device in one copy.
            NDArray all = step.zeros(sides.size(), rows + 1L, blockSize);
            for (Probe probe : probes) {
                step.op(
                        "probe_gradient",
                        all,
                        probe.block().index(),
                        probe.zeros(),
                        probe.projectedInput(),
                        probe.owners());
            }
            sums = all.toFloatArray();
        }
        float[][] gradients = new float[rows][sides.size() * blockSize];
        for (int block = 0; block < sides.size(); block++) {
            for (int row = 0; row < rows; row++) {
                System.arraycopy(
                        sums, (block * (rows + 1) + row) * blockSize, gradients[row], block * blockSize, blockSize);
            }
        }
        return gradients;
    }
}
