package dev.sluice.selector.stream;

import dev.sluice.selector.StreamSelector;
import dev.sluice.state.ShareCap;
import dev.sluice.state.influence.Percentiles;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.matching.GivenCopies;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Takes one target's rows in. Each counts once, though the scorer may repeat it, and not before an earlier flush is done. */
final class Arrivals {
    /** Arrivals between two rounds of admission, unless the short wait ends first. */
    private static final int WINDOW = 200;

    private final TargetStore records;
    private final TaskResources task;
    private final SeenIds seen;
    private final StoredReserve reserve;
    private final PendingFlushes flushes;
    private final StreamSelector selector;
    private final Predicate<String> isWithdrawn;
    private long admittedCopies;
    private long contaminated;
    private long flawed;
    private boolean fieldSeen;
    private long givenCopies;
    private int inWindow;

    /** The last flush whose deferred rows have all been released, so that they are not searched for at every step. */
    private long releasedFlush = -1;

    Arrivals(
            TargetStore records,
            Proto.TargetState saved,
            TaskResources task,
            StoredReserve reserve,
            PendingFlushes flushes,
            StreamSelector selector,
            Predicate<String> isWithdrawn) {
        this.records = records;
        this.task = task;
        this.reserve = reserve;
        this.flushes = flushes;
        this.selector = selector;
        this.isWithdrawn = isWithdrawn;
        seen = records.seen(task);
        contaminated = saved.getContaminated();
        flawed = saved.getFlawed();
        fieldSeen = saved.getFieldSeen();
        givenCopies = saved.getGivenCopies();
        admittedCopies = saved.getAdmittedCopies();
    }

    /** {@code origin} is where the row was in the raw topic, if that is known. */
    void offer(Sketched candidate, Proto.Location shift, Proto.@Nullable Location origin) {
        fieldSeen |= candidate.group() != ShareCap.NO_GROUP;
        switch (seen.offer(candidate.id(), shift, isWithdrawn)) {
            case FIRST -> offerNew(candidate, shift, origin);
            case AFTER_SKIP -> {
                if (origin != null && flushes.resume(origin)) {
                    offerNew(candidate, shift, origin);
                } else {
                    // The row has counted as seen, so a flush that is done stays complete.
                    restore(candidate, shift);
                    inWindow++;
                }
            }
            case WITHDRAWN -> selector.skip();
            case SEEN_BEFORE -> {
                if (origin != null && flushes.precede(origin)) {
                    reserve.defer(candidate, shift, origin); // It has waited for this flush, and was never counted.
                } else {
                    restore(candidate, shift);
                    selector.countAgain(candidate.percentiles());
                    count();
                }
            }
            case WITHDRAWN_BEFORE -> selector.countAgain(candidate.percentiles());
            case ADMITTED_BEFORE -> rebuildWith(candidate.id(), candidate.percentiles());
            case REPEAT -> {}
        }
    }

    private void offerNew(Sketched candidate, Proto.Location shift, Proto.@Nullable Location origin) {
        if (origin != null && flushes.precede(origin)) {
            reserve.defer(candidate, shift, origin);
        } else {
            reserve.put(candidate, shift);
            arrive(candidate);
        }
    }

    /** Takes a row that an earlier version of the target admitted. If that was in this round, its shift goes into w. */
    private void rebuildWith(String id, @Nullable Percentiles percentiles) {
        Proto.Seen admitted = seen.offered(id).orElseThrow();
        selector.countAgain(percentiles);
        if (admitted.getRound() == selector.tally().round()) {
            selector.rebuildWith(task.shifts().rescore(records.versionKey(), admitted.getLocation()));
        }
        inWindow++;
    }

    /** Takes an evicted row from a replay. */
    void offerAgain(Sketched candidate, Proto.Location shift) {
        seen.offerAgain(candidate.id(), shift);
        restore(candidate, shift);
    }

    boolean isEvicted(String id) {
        return seen.isUndecided(id) && !reserve.holds(id) && !task.revocations().isWithdrawn(id);
    }

    /** Counts a row that screening kept from the model. */
    void skip(String id, Proto.@Nullable Location origin) {
        SeenIds.Arrival arrival = seen.skip(id, isWithdrawn);
        if (arrival == SeenIds.Arrival.REPEAT) {
            return;
        }
        if (origin == null || !flushes.postpone(origin)) {
            if (arrival == SeenIds.Arrival.FIRST) {
                selector.skip();
            } else {
                selector.countAgain(null);
            }
        }
        count();
    }

    /** Notes a row that this target must not admit. */
    void withhold(Proto.Withheld withheld) {
        String id = withheld.getRejection().getId();
        switch (seen.withhold(id, withheld.getLocation(), isWithdrawn)) {
            case ADMITTED_BEFORE -> {
                if (!withheld.getFlawed()) {
                    admittedCopies++;
                    seen.markCopy(id);
                }
                rebuildWith(id, null);
            }
            case WITHDRAWN_BEFORE -> selector.countAgain(null);
            case REPEAT -> {}
            default -> keepOut(withheld);
        }
    }

    /** Notes that a row is withdrawn, so that the warning of admitted copies can end. */
    void noteWithdrawal(String id) {
        admittedCopies -= seen.offered(id).filter(Proto.Seen::getCopy).isPresent() ? 1 : 0;
    }

    private void keepOut(Proto.Withheld withheld) {
        Proto.Rejection rejection = withheld.getRejection();
        task.publisher()
                .publish(
                        Topics.WITHHELD,
                        records.targetKey() + "/" + rejection.getId(),
                        Wire.bytes(records.version().stamp(Wire.envelope().setRejection(rejection))));
        if (withheld.getFlawed()) {
            flawed++;
        } else if (rejection.getReason().equals(GivenCopies.REASON)) {
            givenCopies++;
        } else {
            contaminated++;
        }
    }

    /** Takes in a window of the rows that waited for a flush that is now done, and returns whether there were any. */
    boolean releaseDeferred() {
        for (long skipped = flushes.release(); skipped > 0; skipped--) {
            selector.skip();
        }
        if (releasedFlush == flushes.lastDone()) {
            return false;
        }
        List<Sketched> released = reserve.release(origin -> !flushes.precede(origin), WINDOW);
        released.forEach(this::arrive);
        releasedFlush = released.isEmpty() ? flushes.lastDone() : releasedFlush;
        return !released.isEmpty();
    }

    boolean isReleasing() {
        return releasedFlush != flushes.lastDone();
    }

    boolean isWindowFull() {
        return inWindow >= WINDOW || (inWindow > 0 && selector.hasJustEarnedRound());
    }

    void closeWindow() {
        inWindow = 0;
    }

    void saveTo(Proto.TargetState.Builder state) {
        state.setContaminated(contaminated)
                .setFlawed(flawed)
                .setGivenCopies(givenCopies)
                .setAdmittedCopies(admittedCopies)
                .setFieldSeen(fieldSeen);
    }

    private void restore(Sketched candidate, Proto.Location shift) {
        reserve.put(candidate, shift);
        selector.restore(candidate);
    }

    private void arrive(Sketched candidate) {
        selector.offer(candidate, candidate.percentiles());
        count();
    }

    private void count() {
        inWindow++;
        flushes.reopen();
    }
}
