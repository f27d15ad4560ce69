package dev.sluice.bench.paper;

import java.util.Arrays;
import java.util.BitSet;

/**
 * What one model learns from. A removed row keeps its place in the batches and counts for nothing, so that models
 * of one seed differ by the removal alone.
 */
record Lesson(int[] rows, BitSet removed) {
    static Lesson of(int[] rows) {
        return new Lesson(rows, new BitSet());
    }

    static Lesson without(int size, int[] group) {
        BitSet removed = new BitSet();
        Arrays.stream(group).forEach(removed::set);
        return new Lesson(Draws.range(0, size), removed);
    }
}
