package dev.sluice.state.influence;

import com.google.common.collect.Comparators;
import dev.sluice.state.math.Vectors;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.ToDoubleFunction;

/**
 * The default N: that at which k rows like the best of a sample would together make the step that lowers the estimate most.
 *
 * <pre>N = ((k - 1) mean(u_i . H_f u_j) + mean(q)) / mean(b),  for i != j</pre>
 *
 * It grows with u and with H_f, so the picks depend on neither's scale, which the projection and the model's depth change.
 *
 * @param bestGain mean(b)
 */
record AutoDiversity(double trainSize, double bestGain) {
    /** The share of the sample that stands for the rows that will be chosen. */
    private static final double BEST_SHARE = 0.1;

    private static final int LEAST_BEST = 2;

    /** For a step of that many rows. Empty if too few of the sample's rows would help. */
    static Optional<AutoDiversity> fit(Summary summary, double rows, List<Shift> sample) {
        int count = Math.max(LEAST_BEST, (int) (BEST_SHARE * sample.size()));
        ToDoubleFunction<float[]> gain = u -> Vectors.dot(summary.gradient(), u);
        List<float[]> best = sample.stream()
                .map(Shift::vector)
                .filter(u -> gain.applyAsDouble(u) > 0)
                .collect(Comparators.greatest(count, Comparator.comparingDouble(gain)));
        if (best.size() < LEAST_BEST) {
            return Optional.empty();
        }
        ToDoubleFunction<float[]> square =
                u -> Vectors.dot(u, summary.curvature().times(u));
        float[] mean = Vectors.mean(best);
        double self = best.stream().mapToDouble(square).average().orElseThrow();
        double pair = (best.size() * square.applyAsDouble(mean) - self) / (best.size() - 1);
        double interaction = Math.max(0, rows - 1) * Math.max(0, pair) + self;
        double bestGain = gain.applyAsDouble(mean);
        return interaction > 0 ? Optional.of(new AutoDiversity(interaction / bestGain, bestGain)) : Optional.empty();
    }
}
