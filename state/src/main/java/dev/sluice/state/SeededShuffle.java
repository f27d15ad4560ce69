package dev.sluice.state;

import com.google.common.hash.Hashing;
import com.google.common.primitives.Ints;
import java.util.Arrays;
import java.util.List;

/** Seeded shuffles: uniform random samples that depend on the rows' content and a seed, and not on their order. */
public final class SeededShuffle {
    private SeededShuffle() {}

    /** Any beginning of the result is a uniform sample. Rows of equal content appear once. */
    public static List<Example> shuffle(List<Example> examples, long seed) {
        return order(examples, seed).stream().map(examples::get).toList();
    }

    /** The shuffle as indices, for a list that does not fit in memory. */
    public static List<Integer> order(List<Example> examples, long seed) {
        long[] keys = examples.stream()
                .mapToLong(example -> Hashing.sha256()
                        .newHasher()
                        .putLong(seed)
                        .putBytes(example.contentHash().asBytes())
                        .hash()
                        .asLong())
                .toArray();
        long[] sorted = keys.clone();
        Arrays.sort(sorted);
        int[] order = new int[keys.length];
        Arrays.fill(order, -1);
        for (int i = 0; i < keys.length; i++) {
            order[Arrays.binarySearch(sorted, keys[i])] = i;
        }
        return Ints.asList(Arrays.stream(order).filter(index -> index >= 0).toArray());
    }

    /** The order of the random baseline. It is not the warm-up's, or the choice would be the warm-up's rows. */
    public static List<Example> randomSelection(List<Example> examples, long seed) {
        return shuffle(examples, ~seed);
    }

    /** The random baseline's order as indices. */
    public static List<Integer> randomOrder(List<Example> examples, long seed) {
        return order(examples, ~seed);
    }
}
