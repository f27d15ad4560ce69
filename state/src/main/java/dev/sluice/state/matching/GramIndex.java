package dev.sluice.state.matching;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** An inverted index from the hashes of grams to the numbers of the questions that have them. */
final class GramIndex {
    private static final int FILTER_BITS = 1 << 20;

    private final Map<Long, List<Integer>> questions = new HashMap<>();

    /** Nearly all of a pool's grams are in no question. This filter fits in the processor's cache, and the map does not. */
    private final BitSet filter = new BitSet();

    void add(int question, long[] grams) {
        for (long gram : grams) {
            questions.computeIfAbsent(gram, unused -> new ArrayList<>(1)).add(question);
            filter.set(bit(gram));
        }
    }

    /** Adds to each question's count how many of these grams it has. */
    void count(long[] grams, Map<Integer, Integer> counts) {
        for (long gram : grams) {
            if (filter.get(bit(gram))) {
                questions.getOrDefault(gram, List.of()).forEach(question -> counts.merge(question, 1, Integer::sum));
            }
        }
    }

    private static int bit(long gram) {
        return Long.hashCode(gram) & (FILTER_BITS - 1);
    }
}
