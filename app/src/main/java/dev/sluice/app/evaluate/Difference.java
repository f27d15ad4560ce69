package dev.sluice.app.evaluate;

import static com.google.common.base.Preconditions.checkArgument;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.math.Stats;
import dev.sluice.state.Json;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.TDistribution;

/**
 * A selection's mean score minus that of R random subsets, on the same n rows, with a 95% interval:
 *
 * <pre>mean +- t sqrt(var(subsets) (1 + 1 / R) + var(the selection's S seeds) / S + var(rows) / n)</pre>
 *
 * The degrees of freedom are Welch and Satterthwaite's. The first term is that of a prediction interval: a selection
 * that was itself drawn at random would be as lucky or unlucky as any one subset, on every row and with every seed.
 */
record Difference(double mean, double low, double high) {
    /** With two, a spread that is small by chance calls a random subset better or worse one time in eight. */
    static final int LEAST_SUBSETS = 3;

    /** The scores on rows that count alike, each as [fine-tune][row]. The weights of all the strata sum to 1. */
    record Stratum(double weight, double[][] selection, double[][] random) {
        private Stats byRow() {
            return Stats.of(IntStream.range(0, selection[0].length)
                    .mapToDouble(row -> meanOfRow(selection, row) - meanOfRow(random, row)));
        }

        private static double meanOfRow(double[][] scores, int row) {
            return Stats.of(Arrays.stream(scores).mapToDouble(fineTune -> fineTune[row]))
                    .mean();
        }
    }

    /** A term of the variance: a sample's variance times a factor. */
    private record Term(Stats sample, double factor) {
        double variance() {
            return factor * sample.sampleVariance();
        }
    }

    /** Each is [fine-tune][row]. */
    static Difference of(double[][] selection, double[][] random) {
        return of(List.of(new Stratum(1, selection, random)));
    }

    static Difference of(List<Stratum> strata) {
        Stats seeds = Stats.of(means(strata, Stratum::selection));
        Stats subsets = Stats.of(means(strata, Stratum::random));
        checkArgument(subsets.count() >= LEAST_SUBSETS, "%s random subsets are too few", subsets.count());
        List<Term> terms = new ArrayList<>();
        terms.add(new Term(subsets, 1 + 1.0 / subsets.count()));
        terms.add(new Term(seeds, 1.0 / seeds.count()));
        for (Stratum stratum : strata) {
            Stats rows = stratum.byRow();
            terms.add(new Term(rows, stratum.weight * stratum.weight / rows.count()));
        }
        terms.removeIf(term -> term.sample.count() < 2);
        double mean = seeds.mean() - subsets.mean();
        double half = halfWidth(terms);
        return new Difference(mean, mean - half, mean + half);
    }

    /** Each fine-tune's weighted mean over the strata. */
    static double[] means(List<Stratum> strata, Function<Stratum, double[][]> scores) {
        return IntStream.range(0, scores.apply(strata.get(0)).length)
                .mapToDouble(fineTune -> strata.stream()
                        .mapToDouble(stratum -> stratum.weight * Stats.meanOf(scores.apply(stratum)[fineTune]))
                        .sum())
                .toArray();
    }

    private static double halfWidth(List<Term> terms) {
        double variance = terms.stream().mapToDouble(Term::variance).sum();
        if (!(variance > 0)) {
            return variance;
        }
        double freedom = 1
                / terms.stream()
                        .mapToDouble(term -> Math.pow(term.variance() / variance, 2) / (term.sample.count() - 1))
                        .sum();
        return Math.sqrt(variance) * new TDistribution(freedom).inverseCumulativeProbability(0.975);
    }

    /** As in "-0.220 (-0.310 to -0.130)". */
    String describe() {
        return String.format(Locale.ROOT, "%+.3f (%+.3f to %+.3f)", mean, low, high);
    }

    ObjectNode toJson() {
        return Json.object().put("mean", mean).put("low", low).put("high", high);
    }
}
