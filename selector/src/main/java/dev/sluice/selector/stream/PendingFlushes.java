package dev.sluice.selector.stream;

import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/**
 * A target's flushes that are not done. One is due once its barrier has come from every partition. Later rows can
 * overtake a barrier in another partition, so the gateway announces where in the raw topic each flush lies.
 */
final class PendingFlushes {
    private final Set<Barrier> copies;
    private final Set<Barrier> announced;

    /** By a flush's id: the skipped rows that were sent after it, and count as seen once it is done. */
    private final NavigableMap<Long, Long> postponed;

    private long flushed;
    private long cancelled;
    private int round;

    /** A flush has filled what it could, and nothing has changed since. */
    private boolean complete;

    PendingFlushes(Proto.TargetState saved) {
        copies = new LinkedHashSet<>(saved.getBarriersList());
        announced = new LinkedHashSet<>(saved.getAnnouncedList());
        postponed = new TreeMap<>(saved.getPostponedMap());
        flushed = saved.getFlushed();
        cancelled = saved.getCancelled();
        round = saved.getFlushRound();
        complete = saved.getComplete();
    }

    /** The scorer may repeat a copy, also after its flush is done. */
    void add(Barrier copy) {
        if (copy.getId() > flushed) {
            copies.add(copy);
        }
    }

    void announce(Barrier barrier) {
        if (barrier.getId() > flushed) {
            announced.add(barrier);
        }
    }

    void cancel(Barrier barrier) {
        if (barrier.getId() > flushed) {
            cancelled = barrier.getId();
            drop(barrier);
        }
    }

    /** Whether the row from this place in the raw topic was sent after a flush that is not done. */
    boolean precede(Proto.Location origin) {
        return lastBefore(origin).isPresent();
    }

    private Optional<Long> lastBefore(Proto.Location origin) {
        return announced.stream()
                .filter(flush -> origin.getPartition() < flush.getEndsCount()
                        && origin.getOffset() > flush.getEnds(origin.getPartition()))
                .map(Barrier::getId)
                .max(Comparator.naturalOrder());
    }

    /** Puts off counting a skipped row, if it was sent after a flush that is not done. Returns whether it did. */
    boolean postpone(Proto.Location origin) {
        return lastBefore(origin).map(id -> postponed.merge(id, 1L, Long::sum)).isPresent();
    }

    /** Undoes that, for a row whose shift has come after all. Returns whether there was anything to undo. */
    boolean resume(Proto.Location origin) {
        return lastBefore(origin)
                .filter(id -> postponed.getOrDefault(id, 0L) > 0)
                .map(id -> postponed.merge(id, -1L, Long::sum))
                .isPresent();
    }

    /** Returns how many skipped rows are now to be counted. */
    long release() {
        Map<Long, Long> done = postponed.headMap(
                announced.stream().mapToLong(Barrier::getId).min().orElse(Long.MAX_VALUE), false);
        long count = done.values().stream().mapToLong(Long::longValue).sum();
        done.clear();
        return count;
    }

    /** The id of the last flush that is done or cancelled, or 0. */
    long lastDone() {
        return flushed;
    }

    Optional<Barrier> due() {
        return copies.stream()
                .filter(copy -> copies.stream()
                                .filter(other -> other.getId() == copy.getId())
                                .count()
                        == copy.getParts())
                .min(Comparator.comparingLong(Barrier::getId));
    }

    /** Whether the due flush may fill this round. It may fill only the first that it asks about. */
    boolean claim(int current) {
        round = round == 0 ? current : round;
        return round == current;
    }

    void finish(Barrier barrier) {
        drop(barrier);
        complete |= !barrier.getEarned();
    }

    /** Notes that another flush could now admit more. */
    void reopen() {
        complete = false;
    }

    /** Also drops earlier barriers that never became whole: their senders died before they answered. */
    private void drop(Barrier barrier) {
        flushed = barrier.getId();
        round = 0;
        copies.removeIf(copy -> copy.getId() <= flushed);
        announced.removeIf(flush -> flush.getId() <= flushed);
    }

    void saveTo(Proto.TargetState.Builder state, boolean hasDeferredRows) {
        state.setComplete(complete && !hasDeferredRows && postponed.isEmpty())
                .setFlushed(flushed)
                .addAllBarriers(copies)
                .addAllAnnounced(announced)
                .putAllPostponed(postponed)
                .setCancelled(cancelled)
                .setFlushRound(round);
    }
}
