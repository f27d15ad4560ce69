package dev.sluice.service.http;

import io.javalin.http.Context;
import io.javalin.http.HttpResponseException;
import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Bounds the requests of one kind, so that they cannot take the threads or the heap of another kind. When it is full,
 * the transfer that has {@linkplain Transfer#stalled stalled} longest is broken off for the newcomer. So a client cannot
 * keep others out by reading or sending slowly.
 */
public final class Bulkhead {
    /** A transfer that has stalled for less than this is never broken off. */
    static final Duration GRACE = Duration.ofSeconds(2);

    static final long POLL_MILLIS = 100;

    private static final Duration PATIENCE = Duration.ofSeconds(30);

    /** Bounds the requests that wait for a place, since each holds a thread. */
    private static final int MOST_WAITING = 96;

    private final int size;
    private final Duration grace;
    private final Duration patience;
    private final int status;
    private final String refusal;
    private final Set<Transfer> running = new HashSet<>();
    private int waiting;

    public Bulkhead(int size, int status, String refusal) {
        this(size, GRACE, PATIENCE, status, refusal);
    }

    /** A request that finds no room within {@code patience} gets the status and the refusal. */
    public Bulkhead(int size, Duration grace, Duration patience, int status, String refusal) {
        this.size = size;
        this.grace = grace;
        this.patience = patience;
        this.status = status;
        this.refusal = refusal;
    }

    /** The request has its place until the transfer is closed. */
    public synchronized Transfer enter(Context request) throws IOException, InterruptedException {
        long deadline = System.nanoTime() + patience.toNanos();
        waiting++;
        try {
            while (running.size() >= size) {
                if (waiting > MOST_WAITING || System.nanoTime() - deadline >= 0) {
                    throw new HttpResponseException(status, refusal);
                }
                if (running.stream().filter(Transfer::isBrokenOff).count() < waiting) {
                    stalled().max(Comparator.comparing(Transfer::stalled)).ifPresent(Transfer::breakOff);
                }
                wait(POLL_MILLIS);
            }
        } finally {
            waiting--;
        }
        Transfer transfer = new Transfer(request, this::leave);
        running.add(transfer);
        return transfer;
    }

    /** Ends the transfers that have stalled, when something else that they hold has run out. */
    synchronized void breakOffStalled() {
        stalled().forEach(Transfer::breakOff);
    }

    private Stream<Transfer> stalled() {
        return running.stream()
                .filter(transfer ->
                        !transfer.isBrokenOff() && transfer.stalled().compareTo(grace) >= 0);
    }

    private synchronized void leave(Transfer transfer) {
        running.remove(transfer);
        notifyAll();
    }
}
