package dev.sluice.selector.stream;

import dev.sluice.selector.StreamSelector;
import dev.sluice.state.ShareCap;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.matching.GivenCopies;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Takes one target's rows in. Each counts once, though the scorer may repeat it, and not before an earlier flush is done. */
final class Arrivals {
    /** Arrivals between two rounds of admission, unless the short wait ends first. */
    private static final int WINDOW = 200;

    private final String targetKey;
    private final TaskResources task;
    private final SeenIds seen;
    private final StoredReserve reserve;
    private final PendingFlushes flushes;
    private final StreamSelector selector;
    private long contaminated;
    private long flawed;
    private boolean fieldSeen;
    private long givenCopies;
    private int inWindow;

    /** The last flush whose deferred rows have all been released, so that they are not searched for at every step. */
    private long releasedFlush = -1;

    Arrivals(
            String targetKey,
            Proto.TargetState saved,
            TaskResources task,
            StoredReserve reserve,
            PendingFlushes flushes,
            StreamSelector selector) {
        this.targetKey = targetKey;
        this.task = task;
        this.reserve = reserve;
        this.flushes = flushes;
        this.selector = selector;
        seen = new SeenIds(task.store(), targetKey);
        contaminated = saved.getContaminated();
        flawed = saved.getFlawed();
        fieldSeen = saved.getFieldSeen();
        givenCopies = saved.getGivenCopies();
    }

    /** {@code origin} is where the row was in the raw topic, if that is known. */
    void offer(Sketched candidate, Proto.Location shift, Proto.@Nullable Location origin) {
        fieldSeen |= candidate.group() != ShareCap.NO_GROUP;
        SeenIds.Arrival arrival = seen.offer(candidate.id(), shift);
        if (arrival == SeenIds.Arrival.REPEAT) {
            return;
        }
        if (arrival == SeenIds.Arrival.WITHDRAWN) {
            selector.skip();
        } else if (arrival == SeenIds.Arrival.AFTER_SKIP && !(origin != null && flushes.resume(origin))) {
            // The row has counted as seen, so a flush that is done stays complete.
            restore(candidate, shift);
            inWindow++;
        } else if (origin != null && flushes.precede(origin)) {
            reserve.defer(candidate, shift, origin);
        } else {
            reserve.put(candidate, shift);
            arrive(candidate);
        }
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
        if (seen.skip(id)) {
            if (!(origin != null && flushes.postpone(origin))) {
                selector.skip();
            }
            count();
        }
    }

    /** Notes a row that this target must not admit. */
    void withhold(Proto.Withheld withheld) {
        Proto.Rejection rejection = withheld.getRejection();
        if (seen.withhold(rejection.getId()) != SeenIds.Arrival.REPEAT) {
            task.publisher()
                    .publish(
                            Topics.WITHHELD,
                            targetKey + "/" + rejection.getId(),
                            Wire.bytes(Wire.envelope().setRejection(rejection)));
            if (withheld.getFlawed()) {
                flawed++;
            } else if (rejection.getReason().equals(GivenCopies.REASON)) {
                givenCopies++;
            } else {
                contaminated++;
            }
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

    boolean isWindowFull() {
        return inWindow >= WINDOW;
    }

    void closeWindow() {
        inWindow = 0;
    }

    void saveTo(Proto.TargetState.Builder state) {
        state.setContaminated(contaminated)
                .setFlawed(flawed)
                .setGivenCopies(givenCopies)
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
