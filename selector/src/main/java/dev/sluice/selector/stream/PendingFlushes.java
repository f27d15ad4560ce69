package dev.sluice.selector.stream;

import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;

/**
 * A target's flushes that are not done. One is due once its barrier has come from every partition. Later rows can
 * overtake a barrier in another partition, so the gateway announces where in the raw topic each flush lies.
 */
final class PendingFlushes {
    private final Set<Barrier> copies;
    private final Set<Barrier> announced;
    private long flushed;
    private long cancelled;
    private int round;

    PendingFlushes(Proto.Standing saved) {
        copies = new LinkedHashSet<>(saved.getBarriersList());
        announced = new LinkedHashSet<>(saved.getAnnouncedList());
        flushed = saved.getFlushed();
        cancelled = saved.getCancelled();
        round = saved.getFlushRound();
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
            finish(barrier);
        }
    }

    /** Whether the row from this place in the raw topic was sent after one of them. */
    boolean precede(Proto.Location origin) {
        return announced.stream()
                .anyMatch(flush -> origin.getPartition() < flush.getEndsCount()
                        && origin.getOffset() > flush.getEnds(origin.getPartition()));
    }

    boolean isUntouched() {
        return flushed == 0 && copies.isEmpty() && announced.isEmpty();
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

    /** Also drops earlier barriers that never became whole: their senders died before they answered. */
    void finish(Barrier barrier) {
        flushed = barrier.getId();
        round = 0;
        copies.removeIf(copy -> copy.getId() <= flushed);
        announced.removeIf(flush -> flush.getId() <= flushed);
    }

    void saveTo(Proto.Standing.Builder standing) {
        standing.setFlushed(flushed)
                .addAllBarriers(copies)
                .addAllAnnounced(announced)
                .setCancelled(cancelled)
                .setFlushRound(round);
    }
}
