package dev.sluice.selector;

import dev.sluice.state.Marginal;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Candidate;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;

/**
 * The running estimate for one target: I(S) = -b_S / N + u_S' H_f u_S / 2N^2.
 * Keeping w = H_f u_S makes a marginal score one dot product, whatever the size of S:
 * m(i | S) = -b_i / N + w . u_i / N^2 + q_i / 2N^2.
 */
public final class Accumulator {
    private final double trainSize;
    private final boolean interacts;
    private SelectionState start;
    private SelectionState state;

    /** With S at its start, which need not be empty. */
    public Accumulator(TargetSettings settings, SelectionState start) {
        this(settings, start, start);
    }

    /** Resumes from a saved state. */
    public Accumulator(TargetSettings settings, SelectionState start, SelectionState state) {
        this.trainSize = settings.trainSize();
        this.interacts = settings.diversity() > 0;
        this.start = start;
        this.state = state;
    }

    public Marginal marginal(Candidate.WithShift candidate) {
        return marginal(candidate.gain(), state.overlap(candidate.shift().vector()), candidate.selfInteraction());
    }

    Marginal marginal(double gain, double overlap, double selfInteraction) {
        if (!interacts) {
            return new Marginal(-gain / trainSize, 0, 0);
        }
        double square = trainSize * trainSize;
        return new Marginal(-gain / trainSize, overlap / square, selfInteraction / (2 * square));
    }

    /** Adds a candidate to S, and returns the marginal that it had. */
    public Marginal add(Scored candidate) {
        Marginal marginal = marginal(candidate);
        state = state.plus(candidate);
        return marginal;
    }

    /** Takes a member out of S, and returns its marginal given the others. */
    Marginal remove(Scored member) {
        state = state.minus(member);
        return marginal(member);
    }

    /** Sets S, and the start that it returns to. */
    void startFrom(SelectionState from) {
        start = from;
        state = from;
    }

    public SelectionState start() {
        return start;
    }

    public SelectionState state() {
        return state;
    }
}
