package dev.sluice.selector.stream;

import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;

/** The copies of a target's barriers that have arrived. A flush is due once it has a copy from every partition. */
final class PendingFlushes {
    private final Set<Barrier> copies;
    private long flushed;

    PendingFlushes(Proto.Standing saved) {
        copies = new LinkedHashSet<>(saved.getBarriersList());
        flushed = saved.getFlushed();
    }

    /** The scorer may repeat a copy, also after its flush is done. */
    void add(Barrier copy) {
        if (copy.getId() > flushed) {
            copies.add(copy);
        }
    }

    boolean isUntouched() {
        return flushed == 0 && copies.isEmpty();
    }

    Optional<Barrier> due() {
        return copies.stream()
                .filter(copy -> copies.stream()
                                .filter(other -> other.getId() == copy.getId())
                                .count()
                        == copy.getParts())
                .min(Comparator.comparingLong(Barrier::getId));
    }

    /** Also drops earlier barriers that never became whole: their senders died before they answered. */
    void finish(Barrier barrier) {
        flushed = barrier.getId();
        copies.removeIf(copy -> copy.getId() <= flushed);
    }

    void saveTo(Proto.Standing.Builder standing) {
        standing.setFlushed(flushed).addAllBarriers(copies);
    }
}
