package dev.sluice.app.evaluate;

import com.google.common.base.Ascii;
import dev.sluice.report.figure.Svg;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.Collectors;

/** Each metric against the rows trained on: a line through each series' means, and a dot for each fine-tune. */
final class BudgetPlot {
    private static final int WIDTH = 380;
    private static final int HEIGHT = 260;
    private static final int LEFT = 56;
    private static final int RIGHT = 24;
    private static final int TOP = 34;
    private static final int BOTTOM = 46;
    private static final int LINE = 18;
    private static final int LEVELS = 4;
    private static final String GREY = "#999999";

    /** Okabe and Ito's, which colour-blind readers can tell apart. */
    private static final List<String> COLOURS =
            List.of("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000");

    private final List<String> tests;
    private final EvaluationResult untrained;
    private final List<EvaluationResult> trained;
    private final Map<String, List<EvaluationResult>> series;

    BudgetPlot(Evaluation evaluation) {
        tests = evaluation.tests();
        untrained = evaluation.results().get(0);
        trained = evaluation.results().subList(1, evaluation.results().size());
        series = trained.stream()
                .collect(Collectors.groupingBy(EvaluationResult::series, LinkedHashMap::new, Collectors.toList()));
    }

    Svg draw() {
        int columns = tests.stream()
                .mapToInt(test -> untrained.metrics(test).size())
                .max()
                .orElseThrow();
        Svg svg = new Svg(WIDTH * columns, HEIGHT * tests.size() + LINE * (series.size() + 1));
        for (int row = 0; row < tests.size(); row++) {
            List<String> metrics = untrained.metrics(tests.get(row));
            for (int column = 0; column < metrics.size(); column++) {
                drawPanel(svg, WIDTH * column, HEIGHT * row, tests.get(row), metrics.get(column));
            }
        }
        int y = HEIGHT * tests.size();
        for (String name : series.keySet()) {
            svg.square(LEFT, y, 10, colour(name), 1);
            svg.text(LEFT + 16, y + 9, "start", Ascii.truncate(name, 48, "…"));
            y += LINE;
        }
        return svg;
    }

    /** The untrained model is in the title, since its loss is often so high that it would flatten the lines. */
    private void drawPanel(Svg svg, int left, int top, String test, String metric) {
        svg.text(
                left + LEFT,
                top + LINE,
                "start",
                String.format(
                        Locale.ROOT, "%s: %s (%.3f with no training)", test, metric, untrained.mean(test, metric)));
        DoubleSummaryStatistics values = trained.stream()
                .flatMapToDouble(result -> Arrays.stream(result.values(test, metric)))
                .summaryStatistics();
        double span = Math.max(values.getMax() - values.getMin(), 0.004);
        int most = trained.stream().mapToInt(EvaluationResult::rows).max().orElseThrow();
        int floor = top + HEIGHT - BOTTOM;
        DoubleUnaryOperator x = rows -> left + LEFT + rows / most * (WIDTH - LEFT - RIGHT);
        DoubleUnaryOperator y = value -> floor - (value - values.getMin()) / span * (HEIGHT - TOP - BOTTOM);

        for (int level = 0; level <= LEVELS; level++) {
            double value = values.getMin() + span * level / LEVELS;
            double height = y.applyAsDouble(value);
            svg.line(x.applyAsDouble(0), height, x.applyAsDouble(most), height, "#e4e4e4");
            svg.text(left + LEFT - 8, height + 4, "end", String.format(Locale.ROOT, "%.3f", value));
        }
        trained.stream()
                .filter(result -> result.series().equals(EvaluationResult.RANDOM))
                .forEach(
                        budget -> svg.text(x.applyAsDouble(budget.rows()), floor + LINE, "middle", "" + budget.rows()));
        String axis =
                series.containsKey(EvaluationResult.GIVEN_ALONE) ? "rows added to the given ones" : "rows trained on";
        svg.text(x.applyAsDouble(most / 2.0), floor + 2 * LINE - 2, "middle", axis);

        series.forEach((name, points) -> {
            for (int i = 0; i < points.size(); i++) {
                EvaluationResult point = points.get(i);
                EvaluationResult previous = points.get(Math.max(0, i - 1));
                double across = x.applyAsDouble(point.rows());
                svg.line(
                        x.applyAsDouble(previous.rows()),
                        y.applyAsDouble(previous.mean(test, metric)),
                        across,
                        y.applyAsDouble(point.mean(test, metric)),
                        colour(name));
                Arrays.stream(point.values(test, metric))
                        .forEach(value -> svg.dot(across, y.applyAsDouble(value), colour(name)));
            }
        });
    }

    /** The random subsets are the first series. */
    private String colour(String name) {
        int index = List.copyOf(series.keySet()).indexOf(name);
        return index == 0 ? GREY : COLOURS.get((index - 1) % COLOURS.size());
    }
}
