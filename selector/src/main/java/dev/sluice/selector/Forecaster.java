package dev.sluice.selector;

import dev.sluice.state.Forecast;
import dev.sluice.state.influence.TargetRows;
import dev.sluice.state.math.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.TDistribution;

/**
 * Forecasts a target's loss after a step of size t along a selection's summed shift u_S. For the target's row j,
 *
 * <pre>change_j = -t b_j + t^2 c_j / 2, where b_j = g_j . u_S and c_j = mean over its draws s of (s . u_S)^2</pre>
 *
 * c has the whole Gauss-Newton matrix. H_f has only its diagonal blocks, and so misses most of a selection's
 * interaction: every block pushes the same way. The rows are split into folds, and each fold is judged at the step
 * t = b / c that is best for the others. A mean change D below zero is taken as before x exp(D / before), which has
 * the same slope and, like a cross-entropy, stays above zero.
 */
public final class Forecaster {
    private static final int FOLDS = 4;
    private static final int CURVE_POINTS = 24;

    private final List<TargetRows.Row> rows;
    private final double before;
    private final int folds;

    /** {@code before} is the target's loss under the reference. */
    public Forecaster(TargetRows target, double before) {
        rows = target.rows();
        this.before = before;
        folds = Math.min(FOLDS, rows.size());
    }

    /** One row cannot both fit a step and check it. */
    public boolean isPossible() {
        return folds > 1;
    }

    /** For a selection that cannot be made again. Every row helped to choose it, so this flatters it a little. */
    public Forecast inSample(List<float[]> shifts) {
        return forecast(List.of(shifts), shifts.size(), false);
    }

    /** {@code select} gives the shifts, in order, of the {@code size} rows that would be chosen for another grad f. */
    public Forecast crossValidated(int size, Function<float[], List<float[]>> select) {
        return forecast(
                IntStream.range(0, folds)
                        .mapToObj(fold -> select.apply(gradientWithout(fold)))
                        .toList(),
                size,
                true);
    }

    /** The second-order change in the loss for a step of a given size along a summed shift. */
    public double change(float[] sum, double step) {
        Terms terms = terms(sum);
        return IntStream.range(0, rows.size())
                .mapToDouble(j -> rows.get(j).weight() * terms.change(j, step))
                .sum();
    }

    private float[] gradientWithout(int fold) {
        double weight =
                trainingRows(fold).mapToDouble(j -> rows.get(j).weight()).sum();
        float[] mean = new float[rows.get(0).gradient().length];
        trainingRows(fold)
                .forEach(j ->
                        Vectors.addTo(mean, rows.get(j).gradient(), rows.get(j).weight() / weight));
        return mean;
    }

    private IntStream trainingRows(int fold) {
        return IntStream.range(0, rows.size()).filter(j -> j % folds != fold);
    }

    /** There is one selection for each fold, or one for all. */
    private Forecast forecast(List<List<float[]>> selections, int size, boolean heldOut) {
        int points = Math.min(CURVE_POINTS, size);
        List<float[]> sums = selections.stream()
                .map(any -> new float[rows.get(0).gradient().length])
                .toList();
        List<Forecast.Point> curve = new ArrayList<>(List.of(new Forecast.Point(0, before, before, before)));
        for (int point = 1; point <= points; point++) {
            List<Terms> terms = new ArrayList<>();
            for (int i = 0; i < sums.size(); i++) {
                List<float[]> shifts = selections.get(i);
                for (float[] shift :
                        shifts.subList(share(shifts.size(), point - 1, points), share(shifts.size(), point, points))) {
                    Vectors.addTo(sums.get(i), shift);
                }
                terms.add(terms(sums.get(i)));
            }
            curve.add(point(share(size, point, points), heldOut ? terms : Collections.nCopies(folds, terms.get(0))));
        }
        return new Forecast(before, rows.size(), heldOut, curve);
    }

    private static int share(int count, int point, int points) {
        return (int) ((long) count * point / points);
    }

    /** b_j and c_j for each row. */
    private record Terms(double[] slopes, double[] curvatures) {
        double change(int row, double step) {
            return -step * slopes[row] + step * step * curvatures[row] / 2;
        }
    }

    private Terms terms(float[] sum) {
        return new Terms(
                rows.stream()
                        .mapToDouble(row -> Vectors.dot(row.gradient(), sum))
                        .toArray(),
                rows.parallelStream()
                        .mapToDouble(row -> row.draws().stream()
                                .mapToDouble(draw -> Math.pow(Vectors.dot(draw, sum), 2))
                                .average()
                                .orElse(0))
                        .toArray());
    }

    private Forecast.Point point(int admitted, List<Terms> byFold) {
        // A row that helped to choose a selection has too steep a slope along it, and would make the step too long.
        Terms own = new Terms(new double[rows.size()], new double[rows.size()]);
        Arrays.setAll(own.slopes, j -> byFold.get(j % folds).slopes[j]);
        Arrays.setAll(own.curvatures, j -> byFold.get(j % folds).curvatures[j]);
        double[] steps =
                IntStream.range(0, folds).mapToDouble(fold -> step(fold, own)).toArray();
        double[] changes = new double[rows.size()];
        double mean = 0;
        for (int j = 0; j < changes.length; j++) {
            changes[j] = own.change(j, steps[j % folds]);
            mean += rows.get(j).weight() * changes[j];
        }
        double variance = 0;
        for (int j = 0; j < changes.length; j++) {
            variance += Math.pow(rows.get(j).weight() * (changes[j] - mean), 2) * changes.length / (changes.length - 1);
        }
        double half = Math.sqrt(variance) * new TDistribution(changes.length - 1).inverseCumulativeProbability(0.975);
        return new Forecast.Point(admitted, loss(mean), loss(mean - half), loss(mean + half));
    }

    /** Training cannot step backwards. */
    private double step(int fold, Terms terms) {
        double slope = trainingRows(fold)
                .mapToDouble(j -> rows.get(j).weight() * terms.slopes[j])
                .sum();
        double curvature = trainingRows(fold)
                .mapToDouble(j -> rows.get(j).weight() * terms.curvatures[j])
                .sum();
        return slope > 0 && curvature > 0 ? slope / curvature : 0;
    }

    private double loss(double change) {
        return change >= 0 ? before + change : before * Math.exp(change / before);
    }
}
