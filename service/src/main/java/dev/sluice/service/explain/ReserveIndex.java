package dev.sluice.service.explain;

import java.time.Duration;
import java.time.InstantSource;

/**
 * Who waits in each reserve. Kafka purges a tombstone after a while, so an index that has not read for long may miss
 * one. It then starts a new pass over the topic, and believes only what that pass has read.
 */
final class ReserveIndex {
    /** Well inside {@code delete.retention.ms}, which is a day unless it was changed. */
    static final Duration TRUSTED = Duration.ofMinutes(30);

    private static final String PASS = "reserve-pass";
    private static final long LEFT = 0;

    /** @param readAt when a read last began, in milliseconds */
    record Pass(long number, long readAt) {}

    private final IndexStore store;
    private final InstantSource clock;
    private Pass pass;

    ReserveIndex(IndexStore store, InstantSource clock) {
        this.store = store;
        this.clock = clock;
        pass = store.get(PASS, Pass.class).orElse(new Pass(LEFT, 0));
    }

    /** Call this before each read. It runs {@code rewind} if the read must start from the topic's beginning. */
    void beginRead(Runnable rewind) {
        boolean stale = clock.millis() - pass.readAt() > TRUSTED.toMillis();
        if (stale) {
            rewind.run();
        }
        pass = new Pass(pass.number() + (stale ? 1 : 0), clock.millis());
        store.put(PASS, pass);
    }

    /** The key is the record's: a target's key, a slash and an id. */
    void note(String key, boolean waits) {
        store.put("reserve/" + key, waits ? pass.number() : LEFT);
    }

    boolean waits(String key) {
        return store.get("reserve/" + key, Long.class).orElse(LEFT) == pass.number();
    }

    boolean wasEverIn(String key) {
        return store.get("reserve/" + key, Long.class).isPresent();
    }
}
