package dev.sluice.state;

/**
 * A candidate as one target sees it.
 *
 * @param gain b = grad f . u
 * @param selfInteraction q = u . H_f u
 * @param curved H_f u
 */
public record Scored(Shift shift, double gain, double selfInteraction, float[] curved) {
    public static Scored of(Shift shift, float[] targetGradient, float[] curved) {
        return new Scored(
                shift, Vectors.dot(targetGradient, shift.vector()), Vectors.dot(curved, shift.vector()), curved);
    }

    public String id() {
        return shift.example().id();
    }
}
