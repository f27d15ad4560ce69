package dev.sluice.selector.stream;

import dev.sluice.state.TargetVersion;
import dev.sluice.state.proto.Proto;

/** How far a target has got with a new version. The reconciler ends each phase, since only it knows what the scorer has sent. */
final class VersionChange {
    private final int reference;
    private Proto.Phase phase;
    private int heldSlots;
    private int admissionsScoredUnder;

    VersionChange(Proto.TargetState saved) {
        reference = saved.getReferenceNumber();
        phase = saved.getPhase();
        heldSlots = saved.getHeldSlots();
        admissionsScoredUnder = saved.getAdmissionsScoredUnder();
    }

    /**
     * The state in which a version starts. Its ranks, its slots and its withdrawals go on, and all that came of the
     * earlier scores is gone. The scorer sends every row again, with the barriers and the skipped rows.
     */
    static Proto.TargetState begin(Proto.TargetState last, TargetVersion version) {
        return Proto.TargetState.newBuilder()
                .setGeneration(last.getGeneration())
                .setRevision(version.revision())
                .setReferenceNumber(version.reference())
                .setPhase(Proto.Phase.REBUILDING)
                .setSettings(last.getSettings())
                .setAdmitted(last.getAdmitted())
                .setAdmissionsScoredUnder(last.getAdmissionsScoredUnder())
                .setRound(last.getRound())
                .setSeenInRound(last.getSeenInRound())
                .setUnearned(last.getUnearned())
                .setAdmittedInRound(last.getAdmittedInRound())
                .setWithdrawalsRead(last.getWithdrawalsRead())
                .setWithdrawn(last.getWithdrawn())
                .setFlushed(last.getFlushed())
                .setCancelled(last.getCancelled())
                .addAllAnnounced(last.getAnnouncedList())
                .setFlushRound(last.getFlushRound())
                .setFieldSeen(last.getFieldSeen())
                .setEvictedNone(true)
                .build();
    }

    Proto.Phase phase() {
        return phase;
    }

    /** Goes on to a later phase. The slots that are free then must not go to the first few rows that are scored again. */
    void advance(Proto.Phase next, int freeSlots) {
        if (next.getNumber() < phase.getNumber()) {
            phase = next;
            heldSlots = next == Proto.Phase.STEADY ? 0 : freeSlots;
            admissionsScoredUnder = reference;
        }
    }

    int heldSlots() {
        return heldSlots;
    }

    void saveTo(Proto.TargetState.Builder state) {
        state.setPhase(phase).setHeldSlots(heldSlots).setAdmissionsScoredUnder(admissionsScoredUnder);
    }
}
