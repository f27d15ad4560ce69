package dev.sluice.selector.stream;

import dev.sluice.selector.Tally;
import dev.sluice.selector.TopShare;
import dev.sluice.state.proto.Proto;

/** Converts a target's counters to and from the fields of its state. */
final class TallyCodec {
    private TallyCodec() {}

    static Tally decode(Proto.TargetState saved) {
        return new Tally(
                saved.getSeen(),
                saved.getAdmitted(),
                saved.getRound(),
                saved.getSeenInRound(),
                saved.getUnearned(),
                saved.getDrifted(),
                new TopShare(saved.getCompared(), saved.getTop()),
                saved.getAdmittedInRound(),
                saved.getEstimate(),
                saved.getSecondOrder());
    }

    static Proto.TargetState.Builder encode(Tally tally) {
        return Proto.TargetState.newBuilder()
                .setSeen(tally.seen())
                .setAdmitted(tally.admitted())
                .setRound(tally.round())
                .setSeenInRound(tally.seenInRound())
                .setUnearned(tally.unearned())
                .setDrifted(tally.drifted())
                .setCompared(tally.topShare().compared())
                .setTop(tally.topShare().top())
                .setAdmittedInRound(tally.admittedInRound())
                .setEstimate(tally.estimate())
                .setSecondOrder(tally.secondOrder());
    }
}
