package dev.sluice.selector;

import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.math.Spectrum;
import java.util.stream.IntStream;

/**
 * A set S of candidates, as one target sees it. Adding it to N training rows changes the target's loss by about
 *
 * <pre>-b_S / N + (sum of q_i) / 2N^2 + (u_S' H_f u_S - sum of q_i) / 2N^2</pre>
 *
 * These are the first-order, self and cross terms. Removing it changes the sign of the first only.
 */
public final class Group {
    /** The terms of a change in the target's loss. */
    public record Effect(double firstOrder, double self, double cross) {
        public double total() {
            return firstOrder + self + cross;
        }
    }

    private SelectionState state;
    private int size;
    private double gain;
    private double selfInteraction;

    public Group(int dimension) {
        state = SelectionState.of(new float[dimension], new float[dimension]);
    }

    public void add(Scored member) {
        state = state.plus(member);
        gain += member.gain();
        selfInteraction += member.selfInteraction();
        size++;
    }

    /** u_S */
    public float[] shift() {
        return state.shift();
    }

    public int size() {
        return size;
    }

    public Effect ifAdded(double trainSize) {
        double self = selfInteraction / (2 * trainSize * trainSize);
        return new Effect(-gain / trainSize, self, interaction(this, trainSize) / 2 - self);
    }

    public Effect ifRemoved(double trainSize) {
        Effect added = ifAdded(trainSize);
        return new Effect(-added.firstOrder, added.self, added.cross);
    }

    /** u_S' H_f u_T / N^2: what adding, or removing, two separate groups does beyond the sum of their effects. */
    public double interaction(Group other, double trainSize) {
        return state.overlap(other.shift()) / (trainSize * trainSize);
    }

    /**
     * For each eigenvector v of H_f, sqrt(lambda / 2) v . u_S / N. The squares sum to the self and cross terms, and two
     * groups with one sign in a direction are redundant there.
     */
    public double[] along(Spectrum spectrum, double trainSize) {
        float[] coordinates = spectrum.vectors().times(shift());
        return IntStream.range(0, coordinates.length)
                .mapToDouble(i -> Math.sqrt(Math.max(0, spectrum.eigenvalues()[i]) / 2) * coordinates[i] / trainSize)
                .toArray();
    }
}
