package dev.sluice.state;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Tells whether a candidate's prompt copies one of a set of questions. Safe for several threads.
 *
 * <p>Prompts are compared as word 4-grams. Only a question's <em>own</em> grams are evidence: those that the other
 * questions lack. An instruction that they share therefore neither makes a copy nor hides one.
 */
public final class Contamination {
    private static final int GRAM = 4;

    /** A candidate that holds this share of a question's own grams copies it, whatever else it holds. */
    private static final double MOST = 0.65;

    /** Fewer grams than this can match by chance, unless they are the whole of one prompt. */
    private static final int ENOUGH = 6;

    /** An excerpt, such as a question without its options, has this share of its grams in the question. */
    private static final double EXCERPT = 0.9;

    /** An excerpt also holds this share of the question's own grams, or else {@link #ENOUGH} of them. */
    private static final double EXCERPT_COVERS = 0.25;

    /** Fewer grams than this are a stock phrase. */
    private static final int PHRASE = 3;

    private record Question(Example example, long[] sortedGrams, int own) {}

    private final Map<Long, Example> byPrompt = new HashMap<>();
    private final List<Question> questions = new ArrayList<>();
    private final Map<Long, List<Integer>> owners = new HashMap<>();

    public Contamination(List<Example> examples) {
        Map<Example, long[]> distinct = new LinkedHashMap<>();
        Map<Long, Integer> frequency = new HashMap<>();
        for (Example example : examples) {
            long[] words = prompt(example);
            if (words.length > 0 && byPrompt.putIfAbsent(Words.hash(words, 0, words.length), example) == null) {
                long[] grams = Words.grams(words, GRAM);
                Arrays.sort(grams);
                distinct.put(example, grams);
                Arrays.stream(grams).forEach(gram -> frequency.merge(gram, 1, Integer::sum));
            }
        }
        distinct.forEach((example, grams) -> {
            long[] own = seenIn(1, grams, frequency);
            if (own.length == 0 && distinct.size() > 2) {
                own = seenIn(2, grams, frequency); // Another question contains this one.
            }
            for (long gram : own) {
                owners.computeIfAbsent(gram, unused -> new ArrayList<>(1)).add(questions.size());
            }
            questions.add(new Question(example, grams, own.length));
        });
    }

    /** The example whose prompt the candidate copies; of several, the one with which it shares most. */
    public Optional<Example> copiedBy(Example candidate) {
        if (questions.isEmpty()) {
            return Optional.empty();
        }
        long[] words = prompt(candidate);
        Example same = byPrompt.get(Words.hash(words, 0, words.length));
        if (same != null) {
            return Optional.of(same);
        }
        long[] grams = Words.grams(words, GRAM);
        Map<Integer, Integer> matches = new TreeMap<>();
        for (long gram : grams) {
            owners.getOrDefault(gram, List.of()).forEach(owner -> matches.merge(owner, 1, Integer::sum));
        }
        return matches.entrySet().stream()
                .filter(match -> copies(grams, questions.get(match.getKey()), match.getValue()))
                .max(Map.Entry.comparingByValue())
                .map(match -> questions.get(match.getKey()).example());
    }

    /** For questions that are a target's examples. */
    public Optional<Leak> leak(Example candidate) {
        return copiedBy(candidate).map(original -> new Leak(candidate, original));
    }

    private boolean copies(long[] grams, Question question, int ownMatched) {
        if (ownMatched < Math.min(ENOUGH, EXCERPT_COVERS * question.own())) {
            return false;
        }
        long shared = Arrays.stream(grams)
                .filter(gram -> Arrays.binarySearch(question.sortedGrams(), gram) >= 0)
                .count();
        boolean whole = shared == question.sortedGrams().length && shared >= PHRASE;
        if (questions.size() == 1) {
            return whole; // One question cannot show which of its words are the instruction.
        }
        // A short question about a shared passage has few grams of its own, so the passage has to vouch for them.
        boolean vouched =
                ownMatched == question.own() && ownMatched >= PHRASE && shared >= MOST * question.sortedGrams().length;
        boolean most = vouched || (ownMatched >= ENOUGH && ownMatched >= MOST * question.own());
        // A short difference after a long instruction is no excerpt, so the instruction counts on neither side.
        boolean excerpt = ownMatched >= PHRASE && ownMatched >= EXCERPT * (grams.length - shared + ownMatched);
        return whole || most || excerpt;
    }

    private static long[] seenIn(int count, long[] grams, Map<Long, Integer> frequency) {
        return Arrays.stream(grams)
                .filter(gram -> frequency.getOrDefault(gram, 0) == count)
                .toArray();
    }

    private static long[] prompt(Example example) {
        return Words.of(example.prompt());
    }
}
