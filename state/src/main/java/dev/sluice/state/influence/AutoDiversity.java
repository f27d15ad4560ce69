package dev.sluice.state.influence;

import com.google.common.collect.Comparators;
import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.math.Vectors;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToDoubleFunction;

/**
 * The default N: that at which k rows like the best of a sample would together make the step that lowers the estimate most.
 *
 * <pre>N = ((k - 1) mean(u_i . H_f u_j) + mean(q)) / mean(b),  for i != j, and k = K / sqrt(P)</pre>
 *
 * It grows with u and with H_f, so the picks depend on neither's scale, which the projection and the model's depth change.
 * The best rows all serve one of the target's P parts, so a step of K such rows would leave the others nothing.
 */
final class AutoDiversity {
    /** The share of the sample that stands for the rows that will be chosen. */
    private static final double BEST_SHARE = 0.1;

    private static final int LEAST_BEST = 2;

    private AutoDiversity() {}

    /** The settings' own N if too few of the sample's rows would help the target. */
    static double trainSize(Summary summary, Target target, List<Shift> sample) {
        List<float[]> best = best(summary, sample);
        if (best.size() < LEAST_BEST) {
            return target.settings().trainSize();
        }
        ToDoubleFunction<float[]> square =
                u -> Vectors.dot(u, summary.curvature().times(u));
        float[] mean = Vectors.mean(best);
        double self = best.stream().mapToDouble(square).average().orElseThrow();
        double pair = (best.size() * square.applyAsDouble(mean) - self) / (best.size() - 1);
        double others = Math.max(0, target.settings().budget() / Math.sqrt(parts(target)) - 1);
        double interaction = others * Math.max(0, pair) + self;
        return interaction > 0
                ? interaction / Vectors.dot(summary.gradient(), mean)
                : target.settings().trainSize();
    }

    /** The mean b of the sample's best rows, or 0 if too few of them would help. */
    static double bestGain(Summary summary, List<Shift> sample) {
        List<float[]> best = best(summary, sample);
        return best.size() < LEAST_BEST ? 0 : Vectors.dot(summary.gradient(), Vectors.mean(best));
    }

    private static List<float[]> best(Summary summary, List<Shift> sample) {
        int count = Math.max(LEAST_BEST, (int) (BEST_SHARE * sample.size()));
        ToDoubleFunction<float[]> gain = u -> Vectors.dot(summary.gradient(), u);
        return sample.stream()
                .map(Shift::vector)
                .filter(u -> gain.applyAsDouble(u) > 0)
                .collect(Comparators.greatest(count, Comparator.comparingDouble(gain)));
    }

    /** Kish's effective number, so a part of little weight hardly counts. */
    private static double parts(Target target) {
        double sum = target.parts().stream().mapToDouble(Part::weight).sum();
        return sum
                * sum
                / target.parts().stream()
                        .mapToDouble(part -> part.weight() * part.weight())
                        .sum();
    }
}
