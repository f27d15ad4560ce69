package dev.sluice.app.evaluate;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.math.Stats;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How the models that were trained on one selection did.
 *
 * @param series its name without its size, which the results for other budgets share
 * @param seeds for each seed, each test's metrics
 */
record EvaluationResult(String name, String series, int rows, long tokens, List<Map<String, JsonNode>> seeds) {
    static final String RANDOM = "(random)";
    static final String GIVEN_ALONE = "(given alone)";

    List<String> metrics(String test) {
        return requireNonNull(seeds.get(0).get(test))
                .propertyStream()
                .map(Map.Entry::getKey)
                .toList();
    }

    /** [seed][row] */
    double[][] scores(String test, String metric) {
        return seeds.stream()
                .map(metrics -> TestSet.scores(requireNonNull(metrics.get(test)), metric))
                .toArray(double[][]::new);
    }

    /** The mean of each seed. */
    double[] values(String test, String metric) {
        return Arrays.stream(scores(test, metric)).mapToDouble(Stats::meanOf).toArray();
    }

    double mean(String test, String metric) {
        return Stats.meanOf(values(test, metric));
    }

    /** The standard deviation over seeds; null for one seed. */
    @Nullable
    Double spread(String test, String metric) {
        return seeds.size() < 2 ? null : Stats.of(values(test, metric)).sampleStandardDeviation();
    }

    int rowsScored(String test, String metric) {
        return requireNonNull(seeds.get(0).get(test)).path(metric).size();
    }
}
