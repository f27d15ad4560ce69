package dev.sluice.state.matching;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Multiset;
import com.google.common.collect.Range;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Finds the questions that a set holds more than once, each time in another template. Their shared text would otherwise
 * pass for an instruction, which is no evidence of a copy.
 *
 * <p>What sets such a question apart from its twin is a template, so it sets many other questions apart too. What sets
 * apart two questions about one passage does not.
 */
final class Wordings {
    /** A gram that more questions have is taken for an instruction's. */
    private static final int MOST = 8;

    private Wordings() {}

    /** In how many wordings each question comes. {@code grams} are the questions', and {@code frequency} counts them. */
    static int[] of(List<Passage> questions, List<long[]> grams, Map<Long, Integer> frequency) {
        ListMultimap<Long, Integer> holders = ArrayListMultimap.create();
        for (int i = 0; i < grams.size(); i++) {
            for (long gram : grams.get(i)) {
                if (Range.closed(2, MOST).contains(frequency.getOrDefault(gram, 0))) {
                    holders.put(gram, i);
                }
            }
        }

        int[] wordings = new int[grams.size()];
        long[] templates = new long[grams.size()];
        Multiset<Long> uses = HashMultiset.create();
        for (int i = 0; i < grams.size(); i++) {
            long[] twin = twinOf(i, grams.get(i), holders).map(grams::get).orElse(new long[0]);
            wordings[i] = Arrays.stream(grams.get(i))
                    .filter(gram -> Arrays.binarySearch(twin, gram) >= 0)
                    .mapToInt(gram -> frequency.getOrDefault(gram, 1))
                    .min()
                    .orElse(1);
            templates[i] = questions.get(i).hashOutside(twin);
            uses.add(templates[i]);
        }
        // A set has more questions than templates, which tells the one from the other.
        Arrays.setAll(wordings, i -> uses.count(templates[i]) > wordings[i] ? wordings[i] : 1);
        return wordings;
    }

    /** The question that shares most with this one. A gram counts for less, the more questions have it. */
    private static Optional<Integer> twinOf(int question, long[] grams, ListMultimap<Long, Integer> holders) {
        Map<Integer, Double> shared = new TreeMap<>();
        for (long gram : grams) {
            List<Integer> all = holders.get(gram);
            all.forEach(other -> shared.merge(other, Math.pow(all.size() - 1.0, -2), Double::sum));
        }
        shared.remove(question);
        return shared.entrySet().stream().max(Map.Entry.comparingByValue()).map(Map.Entry::getKey);
    }
}
