package dev.sluice.selector.stream;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongSupplier;

/** The bytes of shifts that each reserve of one process may hold: an eighth of the heap, and half of it among them all. */
final class ReserveMemory implements LongSupplier {
    private final long heap;
    private final AtomicInteger targets = new AtomicInteger();

    ReserveMemory(long heap) {
        this.heap = heap;
    }

    /** Is told that targets have come or, with a negative number, gone. */
    void count(int more) {
        targets.addAndGet(more);
    }

    @Override
    public long getAsLong() {
        return heap / Math.max(8, 2 * targets.get());
    }
}
