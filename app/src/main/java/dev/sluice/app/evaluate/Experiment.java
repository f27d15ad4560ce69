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
 * @param draws for each seed, random rows of the pool, as many as the largest selection has
 */
record Experiment(FineTuneRunner runner, Map<String, TestSet> testSets, List<List<Tokens>> draws) {
    /** {@code target} is the target's own rows, or empty to leave those fine-tunes out. */
    Evaluation run(Map<String, List<Tokens>> selections, List<Tokens> target) {
        List<EvaluationResult> results = new ArrayList<>();
        results.add(new EvaluationResult(
                "(no training)", 0, 0, List.of(runner.run("the base model", List.of(), 0, testSets))));
        Map<Integer, EvaluationResult> bySize = new HashMap<>();
        Map<String, EvaluationResult> baselines = new HashMap<>();
        for (Map.Entry<String, List<Tokens>> selection : selections.entrySet()) {
            int size = selection.getValue().size();
            EvaluationResult random = bySize.get(size);
            if (random == null) {
                random = bySeed("(random " + size + ")", Lists.transform(draws, draw -> draw.subList(0, size)));
                bySize.put(size, random);
                baselines.put(random.name(), random);
                results.add(random);
            }
            List<EvaluationResult> trained = new ArrayList<>(List.of(train(selection.getKey(), selection.getValue())));
            if (!target.isEmpty()) {
                trained.add(train(
                        selection.getKey() + " + target",
                        Stream.concat(selection.getValue().stream(), target.stream())
                                .toList()));
                if (results.size() == 2) {
                    trained.add(0, train("(target alone)", target));
                }
            }
            for (EvaluationResult result : trained) {
                results.add(result);
                baselines.put(result.name(), random);
            }
        }
        return new Evaluation(List.copyOf(testSets.keySet()), results, baselines);
    }

    private EvaluationResult train(String name, List<Tokens> rows) {
        return bySeed(name, Collections.nCopies(draws.size(), rows));
    }

    private EvaluationResult bySeed(String name, List<List<Tokens>> rows) {
        List<Map<String, JsonNode>> scores = new ArrayList<>();
        for (int i = 0; i < rows.size(); i++) {
            long seed = runner.source().settings().seed() + i;
            scores.add(runner.run(name + ", seed " + seed, rows.get(i), seed, testSets));
        }
        long tokens = rows.stream()
                        .flatMap(List::stream)
                        .mapToLong(row -> row.ids().length)
                        .sum()
                / rows.size();
        return new EvaluationResult(name, rows.get(0).size(), tokens, scores);
    }
}
