package dev.sluice.bench.paper;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * How to train by SGD, in batches of 64 at a rate of 0.01, as the paper does throughout.
 *
 * @param weightDecay also the strength of a linear model's L2 penalty
 */
record Recipe(int epochs, double weightDecay, double dropout) {
    static final int BATCH = 64;
    static final float RATE = 0.01f;

    int steps(int rows) {
        return epochs * batches(rows);
    }

    static int batches(int rows) {
        return (rows + BATCH - 1) / BATCH;
    }

    /** The positions below {@code rows}, in an epoch's batches. */
    static List<int[]> epoch(int rows, SplittableRandom random) {
        int[] order = Draws.sample(rows, rows, random.nextLong());
        return IntStream.range(0, batches(rows))
                .mapToObj(batch -> Arrays.copyOfRange(order, batch * BATCH, Math.min(rows, (batch + 1) * BATCH)))
                .toList();
    }
}
