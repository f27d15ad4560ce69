package dev.sluice.state;

import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Seeded shuffles: uniform random samples that depend on the rows' content and a seed, and not on their order. */
public final class Lot {
    private Lot() {}

    /** Any beginning of the result is a uniform sample. Rows of equal content appear once. */
    public static List<Example> shuffle(List<Example> examples, long seed) {
        Map<Long, Example> byHash = new TreeMap<>();
        for (Example example : examples) {
            Hasher hasher = Hashing.sha256().newHasher().putLong(seed);
            byHash.put(hasher.putBytes(example.contentHash().asBytes()).hash().asLong(), example);
        }
        return List.copyOf(byHash.values());
    }

    /** The order of the random baseline. It is not the warm-up's, or the choice would be the warm-up's rows. */
    public static List<Example> randomSelection(List<Example> examples, long seed) {
        return shuffle(examples, ~seed);
    }
}
