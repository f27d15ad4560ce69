package dev.sluice.selector.stream;

import dev.sluice.state.Scored;
import dev.sluice.state.proto.Proto;

/** Scores a kept shift again, for a selector that has lost its local copy. */
@FunctionalInterface
interface ShiftSource extends AutoCloseable {
    Scored rescore(String targetKey, Proto.Location location);

    /** Frees what a run of calls has opened. The source can still be used. */
    @Override
    default void close() {}
}
