package dev.sluice.state.influence;

import com.google.common.collect.Comparators;
import com.google.common.collect.Lists;
import com.google.common.math.Stats;
import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;

/**
 * The default rule gives every shift one length L, so that a row counts for its direction alone. L is the length at
 * which K / P rows like the best of a sample would together make the step that lowers the quadratic estimate most:
 *
 * <pre>L = N mean(b) / ((K / P - 1) mean(u_i . H_f u_j) + mean(q)),  for unit u and i != j</pre>
 *
 * The best rows all serve one of the target's P parts, so a step of K such rows would leave the others nothing.
 * Only L / N matters to the picks, so this sets the interaction's weight, whatever the projection and the model's depth.
 *
 * @param length L; 0 leaves the shifts as they are, as the paper does
 */
public record ShiftScale(double length) {
    public static final ShiftScale NONE = new ShiftScale(0);

    /** The share of the sample that stands for the rows that will be chosen. */
    private static final double BEST_SHARE = 0.1;

    private static final int LEAST_BEST = 2;

    /** {@link #NONE} if the settings ask for that, or if no rows of the sample would help the target. */
    public static ShiftScale fit(float[] gradient, BlockMatrix curvature, Target target, List<Shift> sample) {
        TargetSettings settings = target.settings();
        if (!settings.scalesShifts()) {
            return NONE;
        }
        int count = Math.max(LEAST_BEST, (int) (BEST_SHARE * sample.size()));
        List<float[]> best = sample.stream()
                .map(shift -> Vectors.ofLength(shift.vector(), 1))
                .map(unit -> Map.entry(Vectors.dot(gradient, unit), unit))
                .filter(row -> row.getKey() > 0)
                .collect(Comparators.greatest(count, Map.Entry.comparingByKey()))
                .stream()
                .map(Map.Entry::getValue)
                .toList();
        if (best.size() < LEAST_BEST) {
            return NONE;
        }
        float[] mean = Vectors.mean(best);
        double self = Stats.meanOf(Lists.transform(best, unit -> Vectors.dot(unit, curvature.times(unit))));
        double pair = (best.size() * Vectors.dot(mean, curvature.times(mean)) - self) / (best.size() - 1);
        double interaction = Math.max(0, settings.budget() / parts(target) - 1) * Math.max(0, pair) + self;
        return interaction > 0
                ? new ShiftScale(settings.trainSize() * Vectors.dot(gradient, mean) / interaction)
                : NONE;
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

    /** Its entries are bfloat16 values again, so a reserve holds it exactly. */
    public Shift apply(Shift shift) {
        if (length == 0) {
            return shift;
        }
        float[] vector = Vectors.roundToBfloat16(Vectors.ofLength(shift.vector(), length));
        return new Shift(shift.example(), shift.fingerprint(), shift.tokens(), vector, shift.truncated(), shift.loss());
    }

    public List<Shift> apply(List<Shift> shifts) {
        return shifts.stream().map(this::apply).toList();
    }

    /** For a u that is kept in bfloat16. */
    public ByteBuffer apply(ByteBuffer vector) {
        return length == 0 ? vector : Vectors.toBfloat16(Vectors.ofLength(Vectors.fromBfloat16(vector), length));
    }
}
