package dev.sluice.state.influence;

import dev.sluice.state.math.Vectors;

/**
 * A candidate with all that its admission needs.
 *
 * @param curved H_f u
 */
public record Scored(Shift shift, double gain, double selfInteraction, float[] curved) implements Candidate.WithShift {
    public static Scored of(Shift shift, float[] targetGradient, float[] curved) {
        return new Scored(
                shift, Vectors.dot(targetGradient, shift.vector()), Vectors.dot(curved, shift.vector()), curved);
    }
}
