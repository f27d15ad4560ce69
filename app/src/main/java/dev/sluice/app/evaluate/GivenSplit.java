package dev.sluice.app.evaluate;

import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.Part;
import dev.sluice.state.SeededShuffle;
import dev.sluice.state.influence.GivenRows;
import dev.sluice.state.matching.Contamination;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Divides a trial's rows into those that judge its arms and those that every arm trains on. No row may do both, so where the
 * target's own rows are given, half of each part is held out to judge.
 *
 * @param judges by the name of a part
 * @param shared the given rows that every arm trains on
 */
record GivenSplit(Map<String, List<Tokens>> judges, List<Tokens> shared, Sizes sizes) {
    /**
     * How many rows were given, and what became of them.
     *
     * @param trained those that every arm trained on
     * @param heldOut those that are the target's own, and judged the arms
     * @param spared those that are the target's own, and did not
     */
    record Sizes(int given, int trained, int heldOut, int spared) {
        /** The sentences to add to a forecast's method, after a space; empty if no row was given. */
        String describe() {
            String shared =
                    String.format(Locale.ROOT, " Every fine-tune also had %d of the %,d given rows.", trained, given);
            return (given == 0 ? "" : shared)
                    + (heldOut == 0
                            ? ""
                            : " Given rows that judged the result (" + heldOut + ") were held out of every fine-tune.");
        }
    }

    static GivenSplit of(List<Part> parts, GivenRows given, Encoder encoder, long seed) {
        List<Example> own = Part.examplesOf(parts);
        Contamination target = new Contamination(own);
        // A question may have several replies, and a copy names only the first.
        Set<Long> questions = given.sample().stream()
                .flatMap(row -> target.copiedBy(row).stream())
                .map(target::questionHash)
                .collect(Collectors.toSet());
        Set<Example> copied = own.stream()
                .filter(row -> questions.contains(target.questionHash(row)))
                .collect(Collectors.toSet());
        Map<String, List<Tokens>> judges = new LinkedHashMap<>();
        List<Example> judging = new ArrayList<>();
        for (Part part : parts) {
            List<Tokens> rows = judgesOf(part, target, copied::contains, encoder, seed);
            judges.put(part.name(), rows);
            rows.forEach(row -> judging.add(row.example()));
        }
        Predicate<Example> copiesAJudge = Trial.copiesOf(judging, target.narrowedTo(judging));
        List<Tokens> shared = new RandomSubsets(given.sample(), encoder)
                .draw(seed)
                .filter(row -> !copiesAJudge.test(row.example()))
                .limit(Trial.MOST_TRAINED)
                .toList();
        int heldOut = (int) judging.stream().filter(copied::contains).count();
        return new GivenSplit(
                judges, shared, new Sizes(given.count(), shared.size(), heldOut, copied.size() - heldOut));
    }

    /** The rows that are not given, and then as many given ones as a verdict needs. */
    private static List<Tokens> judgesOf(
            Part part, Contamination target, Predicate<Example> isGiven, Encoder encoder, long seed) {
        // A repeat would narrow the interval, and tell nothing new.
        List<Example> distinct = SeededShuffle.shuffle(part.examples(), seed);
        List<Example> free = distinct.stream().filter(isGiven.negate()).toList();
        List<Example> given = distinct.stream().filter(isGiven).toList();
        int least = Math.max(TrialLosses.LEAST_ROWS, distinct.size() / 2);
        // No arm trains on a judge's question, so its other replies are the next to judge.
        Map<Long, List<Tokens>> byQuestion = new RandomSubsets(given, encoder)
                .draw(seed)
                .collect(Collectors.groupingBy(
                        row -> target.questionHash(row.example()), LinkedHashMap::new, Collectors.toList()));
        return Stream.concat(
                        new RandomSubsets(free, encoder).draw(seed),
                        byQuestion.values().stream().flatMap(List::stream))
                .limit(Math.min(Trial.MOST_JUDGED, Math.max(least, free.size())))
                .toList();
    }

    /** All that an arm with these rows of its own trains on. */
    List<Tokens> with(List<Tokens> own) {
        return Stream.concat(shared.stream(), own.stream()).toList();
    }
}
