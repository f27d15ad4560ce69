package dev.sluice.scorer.model;

import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.scorer.torch.Workers;
import dev.sluice.state.InputException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Shares batches among the workers, bounds the tokens in flight on each device, and halves a batch that does not fit. */
final class Scheduler implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Scheduler.class);

    /** What to do with one batch. It may be cut short and given the halves, so it must act only once it has its result. */
    interface Work<T> {
        T run(Replica replica, Batch batch, Scope step);
    }

    private record Seat(Replica replica, Semaphore tokens) {}

    private final BlockingQueue<Seat> seats = new LinkedBlockingQueue<>();
    private final int tokensAtOnce;
    private final AtomicInteger batchTokens;
    private final Workers workers;

    Scheduler(List<Replica> replicas, Placement placement) {
        tokensAtOnce = placement.tokensAtOnce();
        batchTokens = new AtomicInteger(placement.batchTokens());
        for (Replica replica : replicas) {
            seats.addAll(
                    Collections.nCopies(placement.workers(), new Seat(replica, new Semaphore(tokensAtOnce, true))));
        }
        workers = new Workers(seats.size(), Runtime.getRuntime().availableProcessors());
    }

    /** Cuts rows, in order, into parts that give each worker about one batch. */
    List<List<Tokens>> rounds(List<Tokens> rows) {
        return Batch.plan(rows, batchTokens.get() * workers.count(), 1);
    }

    /** A result for each batch, in the rows' order. */
    <T> List<T> run(List<Tokens> rows, Work<T> work) {
        return workers
                .map(Batch.plan(rows, batchTokens.get(), workers.count()), part -> {
                    Seat seat = seats.remove();
                    try {
                        return fit(seat, part, work);
                    } finally {
                        seats.add(seat);
                    }
                })
                .stream()
                .flatMap(List::stream)
                .toList();
    }

    private <T> List<T> fit(Seat seat, List<Tokens> rows, Work<T> work) {
        List<T> results = new ArrayList<>();
        // The limit may have fallen since these rows were planned.
        for (List<Tokens> part : Batch.plan(rows, batchTokens.get(), 1)) {
            int tokens = Batch.tokens(part);
            Optional<T> result = attempt(seat, part, Math.min(tokens, tokensAtOnce), work);
            if (result.isPresent()) {
                results.add(result.get());
            } else if (part.size() > 1) {
                int limit = batchTokens.accumulateAndGet(tokens / 2, Math::min);
                LOG.warn("Out of memory on a batch of {} tokens. Going on with batches of {}.", tokens, limit);
                results.addAll(fit(seat, part, work));
            } else {
                // Taking every permit leaves the row alone on its device.
                results.add(attempt(seat, part, tokensAtOnce, work)
                        .orElseThrow(() -> new InputException(
                                "%s: out of memory on this one row of %d tokens. Lower --max-tokens, or use --precision bf16."
                                        .formatted(part.get(0).example().place(), tokens + 1))));
            }
        }
        return results;
    }

    /** Empty if memory ran out. */
    private static <T> Optional<T> attempt(Seat seat, List<Tokens> rows, int permits, Work<T> work) {
        seat.tokens().acquireUninterruptibly(permits);
        try (Scope step = seat.replica().scope().child()) {
            return Optional.of(work.run(seat.replica(), new Batch(rows), step));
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
