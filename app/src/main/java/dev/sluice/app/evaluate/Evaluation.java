package dev.sluice.app.evaluate;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Ascii;
import dev.sluice.report.figure.Svg;
import dev.sluice.report.figure.TextTable;
import dev.sluice.state.Json;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The results side by side.
 *
 * @param random by the name of a result, that of the random subsets with which it is compared
 */
record Evaluation(List<String> tests, List<EvaluationResult> results, Map<String, EvaluationResult> random) {
    private static final int LABELS = 150;
    private static final int PANEL = 260;
    private static final int LINE = 20;

    /** The loss over that of its random subsets. Empty for the base model. */
    private Optional<Double> ratio(EvaluationResult result, String test) {
        return Optional.ofNullable(random.get(result.name()))
                .map(peer -> result.mean(test, TestSet.LOSS) / peer.mean(test, TestSet.LOSS));
    }

    private Optional<EvaluationResult> peer(EvaluationResult result) {
        return Optional.ofNullable(random.get(result.name())).filter(peer -> !peer.equals(result));
    }

    /** One row says nothing of the spread between rows. */
    private Optional<Difference> difference(EvaluationResult result, String test, String metric) {
        return peer(result)
                .filter(peer -> result.rowsScored(test, metric) > 1)
                .map(peer -> Difference.of(result.scores(test, metric), peer.scores(test, metric)));
    }

    ArrayNode toJson() {
        ArrayNode json = Json.MAPPER.createArrayNode();
        for (EvaluationResult result : results) {
            ObjectNode byTest = json.addObject()
                    .put("name", result.name())
                    .put("rows", result.rows())
                    .put("tokens", result.tokens())
                    .put(
                            "compared_with",
                            peer(result).map(EvaluationResult::name).orElse(null))
                    .putObject("tests");
            for (String test : tests) {
                ObjectNode scores = byTest.putObject(test)
                        .put("ratio_to_random", ratio(result, test).orElse(null));
                for (String metric : result.metrics(test)) {
                    ObjectNode one = scores.putObject(metric)
                            .put("mean", result.mean(test, metric))
                            .put("sd", result.spread(test, metric))
                            .put("rows", result.rowsScored(test, metric));
                    Arrays.stream(result.values(test, metric)).forEach(one.putArray("seeds")::add);
                    one.set(
                            "difference_from_random",
                            difference(result, test, metric)
                                    .map(Difference::toJson)
                                    .orElse(null));
                }
            }
        }
        return json;
    }

    String table() {
        return tests.stream().map(this::table).collect(Collectors.joining("\n\n"));
    }

    private String table(String test) {
        List<String> metrics = results.get(0).metrics(test);
        TextTable table =
                new TextTable().row(test, Stream.concat(Stream.of("rows", "tokens", "loss/random"), metrics.stream()));
        for (EvaluationResult result : results) {
            Stream<Object> sizes = Stream.of(
                    result.rows(),
                    result.tokens(),
                    ratio(result, test).<Object>map(ratio -> ratio).orElse(""));
            table.row(result.name(), Stream.concat(sizes, metrics.stream().map(metric -> {
                Double spread = result.spread(test, metric);
                return String.format(Locale.ROOT, "%.3f", result.mean(test, metric))
                        + (spread == null ? "" : String.format(Locale.ROOT, " ± %.3f", spread));
            })));
        }
        return table + "\n\n" + differences(test, metrics);
    }

    private TextTable differences(String test, List<String> metrics) {
        TextTable table = new TextTable().row("minus random (95% interval)", metrics.stream());
        for (EvaluationResult result : results) {
            List<String> cells = metrics.stream()
                    .map(metric -> difference(result, test, metric)
                            .map(Difference::describe)
                            .orElse(""))
                    .toList();
            if (!cells.stream().allMatch(String::isEmpty)) {
                String otherSize = peer(result)
                        .filter(peer -> peer.rows() != result.rows())
                        .map(peer -> " minus " + peer.name())
                        .orElse("");
                table.row(result.name() + otherSize, cells.stream());
            }
        }
        return table;
    }

    /** A panel for each test and metric, with a bar for each result's mean and a dot for each seed. */
    Svg plot() {
        int columns = tests.stream()
                .mapToInt(test -> results.get(0).metrics(test).size())
                .max()
                .orElseThrow();
        int height = LINE * (results.size() + 2);
        Svg svg = new Svg(LABELS + PANEL * columns, height * tests.size());
        for (int row = 0; row < tests.size(); row++) {
            for (int i = 0; i < results.size(); i++) {
                svg.text(
                        LABELS - 8,
                        row * height + LINE * (i + 2),
                        "end",
                        Ascii.truncate(results.get(i).name(), 24, "…"));
            }
            List<String> metrics = results.get(0).metrics(tests.get(row));
            for (int column = 0; column < metrics.size(); column++) {
                draw(svg, LABELS + PANEL * column, row * height, tests.get(row), metrics.get(column));
            }
        }
        return svg;
    }

    private void draw(Svg svg, int left, int top, String test, String metric) {
        svg.text(
                left,
                top + LINE,
                "start",
                test + ": " + metric + (metric.equals(TestSet.LOSS) ? " (lower is better)" : ""));
        double largest = results.stream()
                .flatMapToDouble(result -> Arrays.stream(result.values(test, metric)))
                .max()
                .orElseThrow();
        double scale = largest > 0 ? (PANEL - 60) / largest : 0;
        for (int i = 0; i < results.size(); i++) {
            EvaluationResult result = results.get(i);
            int y = top + LINE * (i + 2);
            double mean = result.mean(test, metric);
            svg.bar(
                    left,
                    y - 11,
                    mean * scale,
                    14,
                    result.rows() == 0 || random.containsValue(result) ? "#c8c8c8" : "#56b4e9");
            Arrays.stream(result.values(test, metric)).forEach(value -> svg.dot(left + value * scale, y - 4, "black"));
            svg.text(left + PANEL - 16, y, "end", String.format(Locale.ROOT, "%.3f", mean));
        }
    }
}
