package dev.sluice.selector;

import dev.sluice.state.Marginal;

/**
 * How far a target has come.
 *
 * @param estimate I(S) for this round: the sum of its admissions' marginals
 */
public record Tally(long seen, long admitted, int round, long seenInRound, int admittedInRound, double estimate) {
    public static final Tally START = new Tally(0, 0, 1, 0, 0, 0);

    Tally afterArrival() {
        return new Tally(seen + 1, admitted, round, seenInRound + 1, admittedInRound, estimate);
    }

    Tally afterAdmission(Marginal marginal) {
        return new Tally(seen, admitted + 1, round, seenInRound, admittedInRound + 1, estimate + marginal.total());
    }

    Tally nextRound() {
        return new Tally(seen, admitted, round + 1, 0, 0, 0);
    }
}
