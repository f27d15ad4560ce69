package dev.sluice.state.influence;

import dev.sluice.state.Example;
import dev.sluice.state.math.Vectors;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A candidate as one target sees it.
 *
 * @param gain b = grad f . u
 * @param selfInteraction q = u . H_f u
 * @param curved H_f u
 * @param percentiles null if there is no sample to compare with
 * @param sketch if there is one, it stands for u and H_f u, which are empty, and the example has only its id
 */
public record Scored(
        Shift shift,
        double gain,
        double selfInteraction,
        float[] curved,
        @Nullable Percentiles percentiles,
        @Nullable Sketch sketch) {
    public Scored(Shift shift, double gain, double selfInteraction, float[] curved, @Nullable Percentiles percentiles) {
        this(shift, gain, selfInteraction, curved, percentiles, null);
    }

    public static Scored of(Shift shift, float[] targetGradient, float[] curved) {
        return new Scored(
                shift, Vectors.dot(targetGradient, shift.vector()), Vectors.dot(curved, shift.vector()), curved, null);
    }

    public Scored against(DriftBaseline baseline) {
        return new Scored(shift, gain, selfInteraction, curved, baseline.place(shift, gain), sketch);
    }

    Scored sketched(Sketch instead) {
        Shift bare =
                new Shift(new Example(id(), List.of(), "", "", ""), shift.fingerprint(), shift.tokens(), new float[0]);
        return new Scored(bare, gain, selfInteraction, new float[0], percentiles, instead);
    }

    public String id() {
        return shift.example().id();
    }
}
