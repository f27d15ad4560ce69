package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.scorer.torch.Tuple;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Per-example projected gradients, with no weight gradient ever formed. Each linear layer gets a probe of zeros:
 * y = x W' + z P_out'. Then dL/dz = (dL/dy) P_out, and P_out' (dL/dW) P_in is the sum over a row's tokens of the outer
 * product of dL/dz and x P_in.
 */
final class Probes implements LinearRule {
    private final Pass pass;
    private final Weights weights;

    /** z for each linear layer. */
    private final List<NDArray> probes;

    /** For each linear layer, the array to which the forward pass writes x P_in. */
    private final List<NDArray> projected;

    Probes(Pass pass) {
        this.pass = pass;
        weights = pass.weights();
        long[] lines = weights.linears.stream()
                .mapToLong(linear -> Arrays.stream(pass.rowSizes(linear)).sum())
                .toArray();
        long[] widths = weights.linears.stream()
                .mapToLong(linear -> (long) linear.blocks().size() * weights.projection.k())
                .toArray();
        probes = pass.scope().ops("probes", weights.output, lines, widths);
        projected = pass.scope().ops("matrices", weights.output, lines, widths);
    }

    @Override
    public Tuple of(Linear linear) {
        int i = Collections.binarySearch(weights.linears, linear, Comparator.comparingInt(Linear::index));
        return linear.under("probed", List.of(probes.get(i), linear.out(), linear.in(), projected.get(i)), 1);
    }

    @Override
    public LinearRule forwardOnly() {
        return PLAIN;
    }

    /** After a backward pass: each row's gradient, block after block. */
    float[][] collect() {
        Batch batch = pass.batch();
        int k = weights.projection.k();
        int dimension = weights.blocks.size() * k * k;
        long atReplies =
                weights.linears.stream().filter(weights::readsRepliesOnly).count();
        int rows = batch.rows.size();
        try (Scope step = pass.scope().child()) {
            NDArray gradients =
                    step.op("row_gradients", probes, projected, atReplies, batch.lengths, batch.replyLengths, rows, k);
            float[] all = step.download(gradients, rows * dimension);
            return IntStream.range(0, rows)
                    .mapToObj(row -> Arrays.copyOfRange(all, row * dimension, (row + 1) * dimension))
                    .toArray(float[][]::new);
        }
    }

    /** Before a further backward pass, which would add to the gradients of the last. */
    void clear() {
        pass.scope().op("clear_gradients", probes).close();
    }
}
