package dev.sluice.bench.paper;

import static java.util.Objects.requireNonNull;

import ai.djl.ndarray.NDArray;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.primitives.Doubles;
import dev.sluice.report.figure.Svg;
import dev.sluice.report.figure.TextTable;
import dev.sluice.state.Progress;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import org.apache.commons.math3.stat.correlation.SpearmansCorrelation;
import org.apache.commons.math3.util.MathArrays;

/**
 * Holds the estimates against leave-group-out retraining.
 *
 * @param truth from the seed of the model that the estimates are taken at
 * @param repeat from a second seed
 * @param sweep the influence estimates at other dampings
 */
record AttributionResult(
        double testLoss,
        double[] truth,
        double[] repeat,
        Map<String, double[]> estimates,
        Map<Double, Map<String, double[]>> sweep)
        implements ExperimentResult {
    static final double DAMPING = 0.01;
    static final List<Double> SWEEP = List.of(0.005, 0.01, 0.02, 0.05, 0.1);

    /** TRAK and TracIn give scores, and these give changes in the loss. */
    private static final List<String> IN_LOSS_UNITS = List.of("F", "F+B", "F+I", "F+I+B");

    /** Each group is a random anchor and its nearest neighbours, by the model's predictions. */
    static List<int[]> groups(Fit fit, int count, int size, long seed) {
        return Tensors.freeing(() -> {
            TrainedModel model = fit.derivatives().model();
            Loss loss = fit.derivatives().loss();
            NDArray predictions = fit.train().map(model.chunk(), part -> loss.predict(model.outputs(part.x())));
            List<int[]> groups = new ArrayList<>();
            for (int anchor : Draws.sample(fit.train().size(), count, seed)) {
                NDArray offsets = predictions.sub(Tensors.slice(predictions, 0, anchor, anchor + 1L));
                double[] distances = Tensors.doubles(Tensors.sum(offsets.square(), 1));
                groups.add(Draws.lowest(distances.length, size, row -> row == anchor ? -1 : distances[row]));
            }
            return groups;
        });
    }

    static AttributionResult run(
            Fit fit, TensorRows test, List<int[]> groups, List<Double> dampings, long seed, Progress progress) {
        Estimates estimator = new Estimates(fit, test, groups);
        LongConsumer estimating = progress.start("Estimating", 2L + dampings.size());
        Map<String, double[]> influence = estimator.influence(DAMPING);
        estimating.accept(1);
        Map<String, double[]> estimates = new LinkedHashMap<>(influence);
        estimates.put("TRAK", estimator.trak(seed));
        estimates.put("TracIn", estimator.tracIn());
        estimating.accept(1);
        Map<Double, Map<String, double[]>> sweep = new LinkedHashMap<>();
        for (double damping : dampings) {
            sweep.put(damping, damping == DAMPING ? influence : estimator.influence(damping));
            estimating.accept(1);
        }
        LongConsumer retraining = progress.start("Retraining", 2L * (groups.size() + 1));
        return new AttributionResult(
                fit.loss(test),
                fit.retrain(groups, test, seed, retraining),
                fit.retrain(groups, test, seed + 1, retraining),
                estimates,
                sweep);
    }

    double spearman(double[] estimate) {
        return new SpearmansCorrelation().correlation(estimate, truth);
    }

    /** |estimate - truth| / |truth|, over the groups. */
    double relativeError(double[] estimate) {
        return MathArrays.distance(estimate, truth) / MathArrays.safeNorm(truth);
    }

    @Override
    public void addTo(ObjectNode json) {
        json.put("test_loss", testLoss).put("ceiling", spearman(repeat));
        putSpearman(json, estimates);
        ObjectNode errors = json.putObject("relative_error");
        ObjectNode effects =
                json.putObject("effects").putPOJO("retrained", truth).putPOJO("retrained_again", repeat);
        estimates.forEach((name, estimate) -> {
            effects.putPOJO(name, estimate);
            if (IN_LOSS_UNITS.contains(name)) {
                errors.put(name, relativeError(estimate));
            }
        });
        ArrayNode dampings = json.putArray("sweep");
        sweep.forEach((damping, others) -> putSpearman(dampings.addObject().put("damping", damping), others));
    }

    private void putSpearman(ObjectNode json, Map<String, double[]> some) {
        ObjectNode correlations = json.putObject("spearman");
        some.forEach((name, estimate) -> correlations.put(name, spearman(estimate)));
    }

    @Override
    public String text() {
        TextTable table = new TextTable().row("", "Spearman", "relative error");
        estimates.forEach((name, estimate) ->
                table.row(name, spearman(estimate), IN_LOSS_UNITS.contains(name) ? relativeError(estimate) : ""));
        table.row("second seed", spearman(repeat), relativeError(repeat));
        if (!sweep.isEmpty()) {
            table.row().row("damping", IN_LOSS_UNITS.stream());
            sweep.forEach((damping, others) ->
                    table.row(damping, others.values().stream().map(this::spearman)));
        }
        return table.toString();
    }

    @Override
    public Svg plot() {
        Chart scatter = new Chart("change in test loss, retrained", "estimated");
        double[] ends = {Doubles.min(truth), Doubles.max(truth)};
        scatter.line("exact", ends, ends);
        List.of("F", "F+I").forEach(name -> scatter.points(name, truth, requireNonNull(estimates.get(name))));
        if (sweep.isEmpty()) {
            return Chart.draw(scatter);
        }
        Chart sensitivity = new Chart("damping", "Spearman");
        for (String name : IN_LOSS_UNITS) {
            sensitivity.line(
                    name,
                    Doubles.toArray(sweep.keySet()),
                    sweep.values().stream()
                            .mapToDouble(others -> spearman(requireNonNull(others.get(name))))
                            .toArray());
        }
        return Chart.draw(scatter, sensitivity);
    }
}
