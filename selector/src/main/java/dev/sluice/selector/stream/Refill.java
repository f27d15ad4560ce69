package dev.sluice.selector.stream;

import dev.sluice.state.influence.Sketched;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.proto.Proto;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import java.util.function.Function;

/**
 * Brings a reserve back after a restart or a move: from the local files, or else from the kept shifts. The reading is
 * done on another thread, the highest gains first, so that no other target waits for it.
 */
final class Refill {
    /** After this long a live target admits from those that are back. */
    static final Duration PATIENCE = Duration.ofSeconds(30);

    static final int CHUNK = 64;
    private static final int CHUNKS_AHEAD = 8;

    /** Candidates that were in the local files, and those that had to be made again. */
    record Chunk(List<Sketched> found, List<Sketched> remade) {}

    private final Map<String, Proto.Waiting> missing;
    private final Deque<Map.Entry<String, Proto.Waiting>> unread = new ArrayDeque<>();
    private final Deque<CompletableFuture<Chunk>> reading = new ArrayDeque<>();
    private final Function<Map<String, Proto.Waiting>, Chunk> reader;
    private final Executor executor;
    private final InstantSource clock;
    private final Instant deadline;

    /** {@code reader} runs on the executor, and must change nothing. */
    Refill(
            Map<String, Proto.Waiting> waiting,
            Function<Map<String, Proto.Waiting>, Chunk> reader,
            Executor executor,
            InstantSource clock) {
        missing = new HashMap<>(waiting);
        this.reader = reader;
        this.executor = executor;
        this.clock = clock;
        deadline = clock.instant().plus(PATIENCE);
        waiting.entrySet().stream()
                .sorted(Comparator.comparingDouble(entry -> -entry.getValue().getGain()))
                .forEachOrdered(unread::add);
        readAhead();
    }

    /** How many candidates are not back yet. */
    int missing() {
        return missing.size();
    }

    boolean isOverdue() {
        return clock.instant().isAfter(deadline);
    }

    /** Keeps a candidate from coming back, and returns whether it was still missing. */
    boolean discard(String id) {
        return missing.remove(id) != null;
    }

    /** Hands over those that have been read since the last call, each with whether it was made again. */
    void collect(BiConsumer<Sketched, Boolean> into) {
        while (!reading.isEmpty() && reading.element().isDone()) {
            Chunk chunk = Kafka.join(reading.remove());
            chunk.found().stream().filter(one -> discard(one.id())).forEach(one -> into.accept(one, false));
            chunk.remade().stream().filter(one -> discard(one.id())).forEach(one -> into.accept(one, true));
        }
        readAhead();
    }

    private void readAhead() {
        while (reading.size() < CHUNKS_AHEAD && !unread.isEmpty()) {
            Map<String, Proto.Waiting> some = new HashMap<>();
            while (some.size() < CHUNK && !unread.isEmpty()) {
                Map.Entry<String, Proto.Waiting> next = unread.remove();
                some.put(next.getKey(), next.getValue());
            }
            reading.add(CompletableFuture.supplyAsync(() -> reader.apply(some), executor));
        }
    }

    void cancel() {
        reading.forEach(chunk -> chunk.cancel(false));
    }
}
