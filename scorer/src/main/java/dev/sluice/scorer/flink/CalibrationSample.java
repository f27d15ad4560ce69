package dev.sluice.scorer.flink;

import dev.sluice.state.Example;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The first candidates, until there are enough to calibrate on or a flush says that no more will come. */
final class CalibrationSample {
    static final int USUAL = 1000;
    static final int LEAST_ON_FLUSH = 64;

    private final int wanted;
    private final long[] read;
    private final List<Example> rows = new ArrayList<>();

    /** For each barrier that some partition has yet to deliver: the candidates before it, by partition. */
    private final Map<Barrier, Map<Integer, Long>> partial = new HashMap<>();

    /** A repeated copy of one of these must not be waited for as a new flush. */
    private final Set<Barrier> whole = new HashSet<>();

    private boolean flushed;

    CalibrationSample(int partitions, @Nullable Integer warmup) {
        wanted = size(warmup);
        read = new long[partitions];
    }

    /** A warm-up that is larger than the usual sample makes the sample larger. */
    static int size(@Nullable Integer warmup) {
        return Math.max(USUAL, Objects.requireNonNullElse(warmup, 0));
    }

    /** Takes a record of the candidates topic. Returns a flush that has too few rows before it, and must be cancelled. */
    Optional<Barrier> add(int partition, Envelope envelope) {
        if (envelope.hasCandidate()) {
            read[partition]++;
            if (rows.size() < wanted) {
                rows.add(Wire.decode(envelope.getCandidate()));
            }
        } else if (envelope.hasBarrier() && !whole.contains(flushOf(envelope))) {
            Map<Integer, Long> before = partial.computeIfAbsent(flushOf(envelope), key -> new HashMap<>());
            before.putIfAbsent(partition, read[partition]);
            if (before.size() == read.length) {
                partial.remove(flushOf(envelope));
                whole.add(flushOf(envelope));
                if (isTooFew(before)) {
                    return Optional.of(envelope.getBarrier());
                }
                flushed = true;
            }
        }
        return Optional.empty();
    }

    private static Barrier flushOf(Envelope copy) {
        return copy.getBarrier().toBuilder().clearPart().build();
    }

    boolean isComplete() {
        return (flushed || rows.size() == wanted) && partial.values().stream().noneMatch(CalibrationSample::isTooFew);
    }

    private static boolean isTooFew(Map<Integer, Long> before) {
        return before.values().stream().mapToLong(Long::longValue).sum() < LEAST_ON_FLUSH;
    }

    int wanted() {
        return wanted;
    }

    List<Example> rows() {
        return rows;
    }
}
