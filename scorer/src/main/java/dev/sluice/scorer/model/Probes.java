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

    private record Probe(Block block, NDArray zeros, NDArray projectedInput, NDArray owners) {}

    private final Scope batchScope;
    private final int blocks;
    private final int rows;
    private final int blockSize;
    private final List<Probe> probes = new ArrayList<>();

    /** [blocks, owners, k^2], where the last owner is the padding. It leaves the device in one copy. */
    private final NDArray sums;

    Probes(Pass pass) {
        batchScope = pass.scope();
        blocks = pass.weights().linears.size();
        rows = pass.batch().rows.size();
        blockSize = pass.weights().projection.k() * pass.weights().projection.k();
        sums = batchScope.zeros(blocks, rows + 1L, blockSize);
    }

    @Override
    public NDArray apply(Scope scope, Linear linear, NDArray x, NDArray owners) {
        NDList results = scope.ops("probed_linear", x, linear.weight(), linear.bias(), linear.in(), linear.out());
        probes.add(
                new Probe(linear.block(), batchScope.adopt(results.get(1)), batchScope.adopt(results.get(2)), owners));
        return results.get(0);
    }

    @Override
    public LinearRule forwardOnly() {
        return PLAIN;
    }

    @Override
    public void release() {
        addToSums();
        for (Probe probe : probes) {
            probe.zeros().close();
            probe.projectedInput().close();
        }
        probes.clear();
    }

    /** After a backward pass: each row's gradient, block after block. Clears the probes for the next pass. */
    float[][] collect() {
        addToSums();
        float[] all = sums.toFloatArray();
        batchScope.op("clear", sums).close();
        float[][] gradients = new float[rows][blocks * blockSize];
        for (int block = 0; block < blocks; block++) {
            for (int row = 0; row < rows; row++) {
                System.arraycopy(
                        all, (block * (rows + 1) + row) * blockSize, gradients[row], block * blockSize, blockSize);
            }
        }
        return gradients;
    }

    private void addToSums() {
        try (Scope step = batchScope.child()) {
            for (Probe probe : probes) {
                step.op(
                        "probe_gradient",
                        sums,
                        probe.block().index(),
                        probe.zeros(),
                        probe.projectedInput(),
                        probe.owners());
            }
        }
    }
}
