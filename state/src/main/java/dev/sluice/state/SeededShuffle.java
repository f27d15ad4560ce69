package dev.sluice.state;

import com.google.common.hash.Hashing;
import com.google.common.primitives.Ints;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;

/** Seeded shuffles: uniform random samples that depend on the rows' content and a seed, and not on their order. */
public final class SeededShuffle {
    private SeededShuffle() {}

    /** Any beginning of the result is a uniform sample. Rows of equal content appear once. */
    public static List<Example> shuffle(List<Example> examples, long seed) {
        return order(examples, seed).stream().map(examples::get).toList();
    }

    /** The shuffle as indices, for a list that does not fit in memory. */
    public static List<Integer> order(List<Example> examples, long seed) {
        return byKey(keys(examples, seed));
    }

    /** The same with every row, such as preference rows that differ only in their rejected reply. */
    public static List<Integer> orderWithRepeats(List<Example> examples, long seed) {
        long[] keys = keys(examples, seed);
        long[] sorted = LongStream.of(keys).sorted().toArray();
        int[] earlier = new int[keys.length];
        for (int i = 0; i < keys.length; i++) {
            int repeat = earlier[Arrays.binarySearch(sorted, keys[i])]++;
            keys[i] = repeat == 0
                    ? keys[i]
                    : Hashing.sha256().hashLong(keys[i] + repeat).asLong();
        }
        return byKey(keys);
    }

    private static long[] keys(List<Example> examples, long seed) {
        return examples.stream()
                .mapToLong(example -> Hashing.sha256()
                        .newHasher()
                        .putLong(seed)
                        .putBytes(example.contentHash().asBytes())
                        .hash()
                        .asLong())
                .toArray();
    }

    /** One index for each distinct key, in the keys' order. */
    private static List<Integer> byKey(long[] keys) {
        long[] sorted = LongStream.of(keys).sorted().toArray();
        int[] order = new int[keys.length];
        Arrays.fill(order, -1);
        for (int i = 0; i < keys.length; i++) {
            order[Arrays.binarySearch(sorted, keys[i])] = i;
        }
        return Ints.asList(Arrays.stream(order).filter(index -> index >= 0).toArray());
    }

    /** The order of the random baseline. It is not the warm-up's, or the choice would be the warm-up's rows. */
    public static List<Example> randomSelection(List<Example> examples, long seed) {
        return randomOrder(examples, seed).stream().map(examples::get).toList();
    }

    /** The random baseline's order as indices. */
    public static List<Integer> randomOrder(List<Example> examples, long seed) {
        return orderWithRepeats(examples, ~seed);
    }
}
