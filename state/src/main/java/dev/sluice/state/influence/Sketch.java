package dev.sluice.state.influence;

/**
 * A shift as a {@link SketchBasis} sees it: the kept entries of v are {@code scale} times the codes.
 *
 * @param rounding the length of the error in the kept entries
 * @param dropped at least the length of the other entries
 */
public record Sketch(byte[] codes, float scale, float rounding, float dropped) {
    /** Rounds the kept entries of a v whose squared length is q. */
    static Sketch of(float[] kept, double q) {
        float largest = 0;
        for (float entry : kept) {
            largest = Math.max(largest, Math.abs(entry));
        }
        float scale = Math.max(Float.MIN_NORMAL, largest / Byte.MAX_VALUE);
        byte[] codes = new byte[kept.length];
        double square = 0;
        for (int i = 0; i < kept.length; i++) {
            codes[i] = (byte) Math.rint(kept[i] / scale);
            double error = kept[i] - scale * codes[i];
            square += error * error;
        }
        return new Sketch(codes, scale, (float) Math.sqrt(square), (float) SketchBasis.dropped(kept, q));
    }
}
