package dev.sluice.app.evaluate;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.math.Stats;
import dev.sluice.state.Json;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.TDistribution;

/**
 * The mean difference of two methods on the same test rows and seeds, with its 95% confidence interval:
 *
 * <pre>mean +- t sqrt(var(row means) / rows + var(seed means) / seeds)</pre>
 *
 * The degrees of freedom are Welch and Satterthwaite's. With one seed, it covers only the choice of test rows.
 */
record PairedDifference(double mean, double low, double high) {
    /** Each is [seed][row]. */
    static PairedDifference of(double[][] scores, double[][] baseline) {
        int seeds = scores.length;
        int rows = scores[0].length;
        double[][] differences = new double[seeds][rows];
        for (int seed = 0; seed < seeds; seed++) {
            for (int row = 0; row < rows; row++) {
                differences[seed][row] = scores[seed][row] - baseline[seed][row];
            }
        }
        Stats bySeed = Stats.of(Arrays.stream(differences).mapToDouble(Stats::meanOf));
        Stats byRow = Stats.of(IntStream.range(0, rows)
                .mapToDouble(row -> Stats.of(Arrays.stream(differences).mapToDouble(seed -> seed[row]))
                        .mean()));
        double variance = 0;
        double spread = 0;
        for (Stats source : new Stats[] {bySeed, byRow}) {
            if (source.count() > 1) {
                double part = source.sampleVariance() / source.count();
                variance += part;
                spread += part * part / (source.count() - 1);
            }
        }
        double half = variance == 0
                ? 0
                : Math.sqrt(variance)
                        * new TDistribution(variance * variance / spread).inverseCumulativeProbability(0.975);
        return new PairedDifference(byRow.mean(), byRow.mean() - half, byRow.mean() + half);
    }

    ObjectNode toJson() {
        return Json.object().put("mean", mean).put("low", low).put("high", high);
    }
}
