package dev.sluice.selector;

import dev.sluice.state.Marginal;

/**
 * A target's counters.
 *
 * @param unearned this round's arrivals that earned no share of a slot
 * @param drifted whether the latest arrivals are unlike the calibration sample
 * @param estimate I(S) for this round: the sum of its admissions' marginals, until one is withdrawn
 */
public record Tally(
        long seen,
        long admitted,
        int round,
        long seenInRound,
        long unearned,
        boolean drifted,
        TopShare topShare,
        int admittedInRound,
        double estimate) {
    public static final Tally START = new Tally(0, 0, 1, 0, 0, false, TopShare.NONE, 0, 0);

    Tally afterArrival(boolean earns, boolean drifting, TopShare share) {
        return new Tally(
                seen + 1,
                admitted,
                round,
                seenInRound + 1,
                unearned + (earns ? 0 : 1),
                drifting,
                share,
                admittedInRound,
                estimate);
    }

    /** A row that an earlier version of the target saw has earned its share of a slot already. */
    Tally afterRepeat(boolean drifting, TopShare share) {
        return new Tally(seen + 1, admitted, round, seenInRound, unearned, drifting, share, admittedInRound, estimate);
    }

    /** For a row of S whose slot was counted when an earlier version of the target admitted it. */
    Tally afterRebuilding(Marginal marginal) {
        return new Tally(
                seen,
                admitted,
                round,
                seenInRound,
                unearned,
                drifted,
                topShare,
                admittedInRound,
                estimate + marginal.total());
    }

    Tally afterAdmission(Marginal marginal) {
        return new Tally(
                seen,
                admitted + 1,
                round,
                seenInRound,
                unearned,
                drifted,
                topShare,
                admittedInRound + 1,
                estimate + marginal.total());
    }

    /** Ranks are never given again, so {@code admitted} stays. */
    Tally afterWithdrawal(Marginal marginal) {
        return new Tally(
                seen,
                admitted,
                round,
                seenInRound,
                unearned,
                drifted,
                topShare,
                admittedInRound - 1,
                admittedInRound == 1 ? 0 : estimate - marginal.total());
    }

    Tally nextRound() {
        return new Tally(seen, admitted, round + 1, 0, 0, drifted, topShare, 0, 0);
    }
}
