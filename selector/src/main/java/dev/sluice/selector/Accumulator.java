package dev.sluice.selector;

import dev.sluice.state.Marginal;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.math.Vectors;

/**
 * The running estimate for one target: I(S) = -b_S / N + u_S' H_f u_S / 2N^2.
 * Keeping w = H_f u_S makes a marginal score one dot product, whatever the size of S:
 * m(i | S) = -b_i / N + w . u_i / N^2 + q_i / 2N^2.
 */
public final class Accumulator {
    private final double trainSize;
    private final boolean interacts;
    private float[] w;

    /** Starts from a saved w, or from an empty array for the empty set. */
    public Accumulator(TargetSettings settings, float[] w) {
        this.trainSize = settings.trainSize();
        this.interacts = settings.diversity() > 0;
        this.w = w.clone();
    }

    public Accumulator(TargetSettings settings) {
        this(settings, new float[0]);
    }

    public Marginal marginal(Scored candidate) {
        return marginal(candidate.gain(), overlap(candidate.shift().vector()), candidate.selfInteraction());
    }

    Marginal marginal(double gain, double overlap, double selfInteraction) {
        if (!interacts) {
            return new Marginal(-gain / trainSize, 0, 0);
        }
        double square = trainSize * trainSize;
        return new Marginal(-gain / trainSize, overlap / square, selfInteraction / (2 * square));
    }

    /** w . u */
    private double overlap(float[] shift) {
        return w.length == 0 ? 0 : Vectors.dot(w, shift);
    }

    /** Adds a candidate to S, given its H_f u. */
    public void add(float[] curved) {
        if (w.length == 0) {
            w = new float[curved.length];
        }
        Vectors.addTo(w, curved);
    }

    /** Takes a candidate out of S, given its H_f u. */
    void subtract(float[] curved) {
        for (int i = 0; i < w.length; i++) {
            w[i] -= curved[i];
        }
    }

    void clear() {
        w = new float[0];
    }

    public float[] w() {
        return w.clone();
    }
}
