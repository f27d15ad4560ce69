package dev.sluice.app.evaluate;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import dev.sluice.scorer.text.Tokens;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Which fine-tunes an evaluation makes, and with which random subsets each is compared.
 *
 * @param draws for each random subset, rows of the pool, as many as the largest fine-tune has
 * @param given rows that every fine-tune has besides its own. A result's rows and tokens leave them out
 * @param seeds how many times each selection is trained on
 * @param budgets how many of a selection's first rows to train on; empty for all of them
 */
record Experiment(
        FineTuneRunner runner,
        Map<String, TestSet> testSets,
        List<List<Tokens>> draws,
        List<Tokens> given,
        int seeds,
        List<Integer> budgets) {
    private static final String WITH_TARGET = " + target";

    /** {@code target} is the target's own rows, or empty to leave those fine-tunes out. */
    Evaluation run(Map<String, List<Tokens>> selections, List<Tokens> target) {
        List<EvaluationResult> results = new ArrayList<>();
        results.add(new EvaluationResult("(no training)", "(no training)", 0, 0, List.of(runner.untrained(testSets))));
        Map<Integer, EvaluationResult> bySize = new HashMap<>();
        Map<Integer, EvaluationResult> withTarget = new HashMap<>();
        Map<String, EvaluationResult> baselines = new HashMap<>();
        selections.forEach((selection, all) -> {
            for (int size : budgets.isEmpty() ? List.of(all.size()) : budgets) {
                EvaluationResult random = bySize.computeIfAbsent(size, count -> random(count, List.of()));
                if (baselines.putIfAbsent(random.name(), random) == null) {
                    results.add(random);
                }
                List<EvaluationResult> trained = new ArrayList<>();
                if (!given.isEmpty() && results.size() == 2) {
                    trained.add(train(EvaluationResult.GIVEN_ALONE, "", List.of()));
                }
                if (!target.isEmpty() && results.size() == 2) {
                    trained.add(train("(target alone)", "", target));
                }
                List<Tokens> rows = all.subList(0, size);
                String suffix = budgets.isEmpty() ? "" : " (first " + size + ")";
                trained.add(train(selection, suffix, rows));
                results.addAll(trained);
                trained.forEach(result -> baselines.put(result.name(), random));
                if (!target.isEmpty()) {
                    EvaluationResult both = train(selection + WITH_TARGET, suffix, join(rows, target));
                    // Beside random rows alone, the target's rows would make any selection look good.
                    EvaluationResult peer = withTarget.computeIfAbsent(size, count -> random(count, target));
                    results.add(both);
                    baselines.put(both.name(), peer);
                    if (baselines.putIfAbsent(peer.name(), peer) == null) {
                        results.add(peer);
                    }
                }
            }
        });
        return new Evaluation(List.copyOf(testSets.keySet()), results, baselines);
    }

    private EvaluationResult random(int size, List<Tokens> target) {
        String suffix = target.isEmpty() ? "" : WITH_TARGET;
        return bySeed(
                "(random " + size + ")" + suffix,
                EvaluationResult.RANDOM + suffix,
                Lists.transform(draws, draw -> join(draw.subList(0, size), target)));
    }

    private static List<Tokens> join(List<Tokens> some, List<Tokens> others) {
        return Stream.concat(some.stream(), others.stream()).toList();
    }

    private EvaluationResult train(String series, String suffix, List<Tokens> rows) {
        return bySeed(series + suffix, series, Collections.nCopies(seeds, rows));
    }

    private EvaluationResult bySeed(String name, String series, List<List<Tokens>> rows) {
        List<Map<String, JsonNode>> scores = new ArrayList<>();
        for (int i = 0; i < rows.size(); i++) {
            long seed = runner.source().settings().seed() + i;
            scores.add(runner.run(name + ", seed " + seed, join(given, rows.get(i)), seed, testSets));
        }
        long tokens = rows.stream()
                        .flatMap(List::stream)
                        .mapToLong(row -> row.ids().length)
                        .sum()
                / rows.size();
        return new EvaluationResult(name, series, rows.get(0).size(), tokens, scores);
    }
}
