package dev.sluice.scorer.model;

import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.scorer.torch.Workers;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Shares batches among the workers, and bounds the tokens in flight on each device. A batch that does not fit is halved,
 * and a row that does not fit is tried alone on its device, with its activations recomputed.
 */
final class Scheduler implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Scheduler.class);

    /** In a model with fewer, sharing a product among threads costs more than it saves. */
    private static final long PARALLEL_PARAMETERS = 1_000_000;

    /** What to do with one batch. It may be cut short and given the halves, so it must act only once it has its result. */
    interface Work<T> {
        T run(Pass pass);
    }

    private record Seat(Weights weights, Semaphore tokens) {}

    private final BlockingQueue<Seat> seats = new LinkedBlockingQueue<>();
    private final Placement placement;
    private final AtomicInteger batchTokens;
    private final Workers workers;

    /** The most tokens that have fitted in one batch of work that may leave rows out. */
    private final AtomicInteger mostFitted = new AtomicInteger();

    Scheduler(List<Weights> replicas, Placement placement, long parameters) {
        this.placement = placement;
        batchTokens = new AtomicInteger(placement.batchTokens());
        for (Weights replica : replicas) {
            seats.addAll(Collections.nCopies(
                    placement.workers(), new Seat(replica, new Semaphore(placement.tokensAtOnce(), true))));
        }
        int cores = Runtime.getRuntime().availableProcessors();
        workers = new Workers(seats.size(), cores, parameters < PARALLEL_PARAMETERS ? 1 : cores);
    }

    /** Cuts rows, in order, into parts that give each worker about one batch. */
    List<List<Tokens>> rounds(List<Tokens> rows) {
        return Batch.plan(rows, batchTokens.get() * workers.count(), 1);
    }

    static Rejection tooLong(Tokens row) {
        return row.example()
                .reject(
                        "out_of_memory",
                        "out of memory on this one row of %d tokens. Lower --max-tokens to cut it short."
                                .formatted(row.length()));
    }

    /** A result for each batch, in the rows' order. A row that does not fit alone is an error. */
    <T> List<T> run(List<Tokens> rows, Work<T> work) {
        return run(rows, 1, work);
    }

    /** The same in batches that are {@code scale} times as large, for work that keeps that much less of each token. */
    <T> List<T> run(List<Tokens> rows, int scale, Work<T> work) {
        return share(rows, scale, work, row -> {
            throw new InputException(tooLong(row).toString());
        });
    }

    int workers() {
        return workers.count();
    }

    /** The same, but a row that is too long to fit alone gets its result from {@code unfit}. */
    <T> List<T> run(List<Tokens> rows, Work<T> work, Function<Tokens, T> unfit) {
        Work<T> noting = pass -> {
            T result = work.run(pass);
            mostFitted.accumulateAndGet(Batch.tokens(pass.batch().rows), Math::max);
            return result;
        };
        return share(rows, 1, noting, row -> {
            // Its length is then not the cause, and every row after it would be left out too.
            if (2 * row.length() <= mostFitted.get()) {
                throw new InputException(
                        "%s: out of memory on a row of %d tokens, though %d have fitted before. Free the memory that something else has taken."
                                .formatted(row.example().place(), row.length(), mostFitted.get()));
            }
            return unfit.apply(row);
        });
    }

    private <T> List<T> share(List<Tokens> rows, int scale, Work<T> work, Function<Tokens, T> unfit) {
        return workers
                .map(Batch.plan(rows, scale * batchTokens.get(), workers.count()), part -> {
                    Seat seat = seats.remove();
                    try {
                        return fit(seat, part, scale, work, unfit);
                    } finally {
                        seats.add(seat);
                    }
                })
                .stream()
                .flatMap(List::stream)
                .toList();
    }

    private <T> List<T> fit(Seat seat, List<Tokens> rows, int scale, Work<T> work, Function<Tokens, T> unfit) {
        List<T> results = new ArrayList<>();
        // The limit may have fallen since these rows were planned.
        for (List<Tokens> part : Batch.plan(rows, scale * batchTokens.get(), 1)) {
            int tokens = Batch.tokens(part) / scale;
            boolean recomputed = tokens > placement.keptTokens();
            // The plan gives a recomputed row the room of one batch.
            int permits = recomputed ? placement.batchTokens() : tokens;
            Optional<T> result = attempt(seat, new Batch(part, recomputed), permits, work);
            if (result.isPresent()) {
                results.add(result.get());
            } else if (part.size() > 1) {
                int limit = batchTokens.accumulateAndGet(tokens / 2, Math::min);
                LOG.warn("Out of memory on a batch of {} tokens. Going on with batches of {}.", tokens, limit);
                results.addAll(fit(seat, part, scale, work, unfit));
            } else {
                // Taking every permit leaves the row alone on its device.
                results.add(attempt(seat, new Batch(part, true), placement.tokensAtOnce(), work)
                        .orElseGet(() -> unfit.apply(part.get(0))));
            }
        }
        return results;
    }

    /** Empty if memory ran out. */
    private static <T> Optional<T> attempt(Seat seat, Batch batch, int permits, Work<T> work) {
        seat.tokens().acquireUninterruptibly(permits);
        try (Scope step = seat.weights().scope.child()) {
            return Optional.of(work.run(new Pass(seat.weights(), batch, step)));
        } catch (RuntimeException e) {
            if (Devices.isOutOfMemory(e)) {
                return Optional.empty();
            }
            throw e;
        } finally {
            seat.tokens().release(permits);
        }
    }

    @Override
    public void close() {
        workers.close();
    }
}
