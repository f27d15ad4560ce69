package dev.sluice.bench.paper;

import com.google.common.primitives.Ints;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** Seeded orders of rows. */
final class Draws {
    private Draws() {}

    static int[] shuffled(int[] values, long seed) {
        int[] order = values.clone();
        // Random's first draws are alike for neighbouring seeds, so the seed is mixed first.
        Collections.shuffle(Ints.asList(order), new Random(new SplittableRandom(seed).nextLong()));
        return order;
    }

    /** Up to {@code count} distinct numbers below {@code size}. */
    static int[] sample(int size, int count, long seed) {
        return Arrays.copyOf(shuffled(range(0, size), seed), Math.min(size, count));
    }

    static int[] range(int from, int to) {
        return IntStream.range(from, to).toArray();
    }

    /** The {@code count} numbers below {@code size} that have the lowest keys, lowest first. */
    static int[] lowest(int size, int count, ToDoubleFunction<Integer> key) {
        return IntStream.range(0, size)
                .boxed()
                .sorted(Comparator.comparingDouble(key))
                .limit(count)
                .mapToInt(Integer::intValue)
                .toArray();
    }
}
