package dev.sluice.state;

import org.jspecify.annotations.Nullable;

/**
 * A candidate as one target sees it.
 *
 * @param gain b = grad f . u
 * @param selfInteraction q = u . H_f u
 * @param curved H_f u
 * @param percentiles null if there is no sample to compare with
 */
public record Scored(
        Shift shift,
        double gain,
        double selfInteraction,
        float[] curved,
        @Nullable Percentiles percentiles) {
    public static Scored of(Shift shift, float[] targetGradient, float[] curved) {
        return new Scored(
                shift, Vectors.dot(targetGradient, shift.vector()), Vectors.dot(curved, shift.vector()), curved, null);
    }

    public Scored against(Yardstick yardstick) {
        return new Scored(shift, gain, selfInteraction, curved, yardstick.place(shift, gain));
    }

    public String id() {
        return shift.example().id();
    }
}
