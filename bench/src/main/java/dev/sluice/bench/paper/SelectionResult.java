package dev.sluice.bench.paper;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.report.figure.Svg;
import dev.sluice.report.figure.TextTable;
import dev.sluice.state.Progress;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.stream.Stream;
import org.apache.commons.math3.stat.descriptive.SummaryStatistics;

/** Retrains on each method's subsets. */
record SelectionResult(List<Integer> budgets, Map<String, List<Outcome>> outcomes) implements ExperimentResult {
    /** One method at one budget, over the seeds. */
    record Outcome(SummaryStatistics testLoss, SummaryStatistics targetLoss, SummaryStatistics entropy) {}

    /** The target guides the selections, and the test rows judge them. */
    record HeldOut(TensorRows target, TensorRows test) {}

    static SelectionResult run(Fit fit, HeldOut held, List<Integer> budgets, int seeds, long seed, Progress progress) {
        Map<String, List<int[]>> subsets = Subsets.choose(fit, held.target(), budgets, seed, progress);
        List<String> methods =
                Stream.concat(subsets.keySet().stream(), Stream.of("random")).toList();
        Map<String, List<Outcome>> outcomes = new LinkedHashMap<>();
        methods.forEach(method -> outcomes.put(
                method,
                Stream.generate(() ->
                                new Outcome(new SummaryStatistics(), new SummaryStatistics(), new SummaryStatistics()))
                        .limit(budgets.size())
                        .toList()));
        LongConsumer done = progress.start("Retraining", (long) seeds * budgets.size() * methods.size());
        for (int i = 0; i < budgets.size(); i++) {
            int at = i;
            List<Outcome> tallies =
                    outcomes.values().stream().map(all -> all.get(at)).toList();
            for (int repeat = 1; repeat <= seeds; repeat++) {
                long draw = seed + repeat;
                List<int[]> chosen = Stream.concat(
                                subsets.values().stream().map(all -> all.get(at)),
                                Stream.<int[]>of(Draws.sample(fit.train().size(), budgets.get(at), draw)))
                        .toList();
                Tensors.step(() -> retrain(fit, held, chosen, draw, tallies));
                done.accept(methods.size());
            }
        }
        return new SelectionResult(budgets, outcomes);
    }

    private static void retrain(Fit fit, HeldOut held, List<int[]> subsets, long seed, List<Outcome> tallies) {
        // In the pool's order, so that equal sets give equal models.
        List<Lesson> lessons = subsets.stream()
                .map(rows -> Lesson.of(Arrays.stream(rows).sorted().toArray()))
                .toList();
        List<TrainedModel> models =
                fit.network().train(fit.train(), lessons, fit.recipe(), seed, (epoch, rate, model) -> {});
        Loss loss = fit.derivatives().loss();
        for (int i = 0; i < models.size(); i++) {
            tallies.get(i).testLoss().addValue(models.get(i).loss(loss, held.test()));
            tallies.get(i).targetLoss().addValue(models.get(i).loss(loss, held.target()));
            tallies.get(i).entropy().addValue(entropy(fit.train().pick(subsets.get(i))));
        }
    }

    /** Of the classes, in nats. */
    static double entropy(TensorRows rows) {
        return Arrays.stream(Tensors.doubles(rows.y().mean(new int[] {0})))
                .filter(share -> share > 0)
                .map(share -> -share * Math.log(share))
                .sum();
    }

    @Override
    public void addTo(ObjectNode json) {
        ObjectNode methods = json.putObject("methods");
        outcomes.forEach((method, all) -> {
            ArrayNode list = methods.putArray(method);
            for (int i = 0; i < all.size(); i++) {
                Outcome outcome = all.get(i);
                list.addObject()
                        .put("budget", budgets.get(i))
                        .put("test_loss", outcome.testLoss().getMean())
                        .put("test_loss_sd", outcome.testLoss().getStandardDeviation())
                        .put("target_loss", outcome.targetLoss().getMean())
                        .put("entropy", outcome.entropy().getMean());
            }
        });
    }

    @Override
    public String text() {
        TextTable table = new TextTable().row("test loss at K", budgets.stream());
        outcomes.forEach((method, all) -> table.row(
                method,
                all.stream()
                        .map(Outcome::testLoss)
                        .map(loss -> String.format(
                                Locale.ROOT, "%.3f ± %.3f", loss.getMean(), loss.getStandardDeviation()))));
        table.row().row("class entropy at K", budgets.stream());
        outcomes.forEach((method, all) ->
                table.row(method, all.stream().map(outcome -> outcome.entropy().getMean())));
        return table.toString();
    }

    @Override
    public Svg plot() {
        return Chart.draw(
                chart("test loss", Outcome::testLoss).logarithmic(), chart("class entropy", Outcome::entropy));
    }

    private Chart chart(String name, Function<Outcome, SummaryStatistics> measure) {
        Chart chart = new Chart("K", name);
        outcomes.forEach((method, all) -> chart.line(
                method,
                budgets.stream().mapToDouble(Integer::doubleValue).toArray(),
                all.stream()
                        .map(measure)
                        .mapToDouble(SummaryStatistics::getMean)
                        .toArray()));
        return chart;
    }
}
