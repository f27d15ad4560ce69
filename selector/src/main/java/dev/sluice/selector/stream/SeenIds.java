package dev.sluice.selector.stream;

import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.Arrays;
import org.apache.kafka.streams.state.KeyValueStore;
import org.jspecify.annotations.Nullable;

/** What one target remembers of each id, in the logged store. The scorer is at-least-once, so it must know a repeat. */
final class SeenIds {
    static final String PREFIX = "seen/";
    private static final byte[] WITHHELD = {1};

    /** The row was withdrawn before it came. */
    private static final byte[] UNWANTED = {2};

    /** Screening kept the row from the model, and it has counted as seen. Its shift may follow. */
    private static final byte[] SKIPPED = {3};

    /** The row has counted as seen, and nothing more is to come of it. */
    private static final byte[] CLOSED = {};

    enum Arrival {
        FIRST,
        AFTER_SKIP,
        WITHDRAWN,
        REPEAT
    }

    private final KeyValueStore<String, byte[]> store;
    private final String prefix;

    SeenIds(KeyValueStore<String, byte[]> store, String targetKey) {
        this.store = store;
        prefix = prefix(targetKey);
    }

    static String prefix(String targetKey) {
        return PREFIX + targetKey + "/";
    }

    static boolean isWithheld(byte[] stored) {
        return Arrays.equals(stored, WITHHELD);
    }

    Arrival offer(String id, Proto.Location location) {
        return arrive(id, bytes(Proto.Seen.newBuilder().setLocation(location)));
    }

    Arrival withhold(String id) {
        return arrive(id, WITHHELD);
    }

    private Arrival arrive(String id, byte[] memory) {
        byte[] before = store.get(prefix + id);
        boolean skipped = Arrays.equals(before, SKIPPED);
        if (before != null && !skipped && !Arrays.equals(before, UNWANTED)) {
            return Arrival.REPEAT;
        }
        store.put(prefix + id, memory);
        if (before == null) {
            return Arrival.FIRST;
        }
        return skipped ? Arrival.AFTER_SKIP : Arrival.WITHDRAWN;
    }

    /** Notes a row that screening deferred, and returns whether it has yet to count as seen. */
    boolean skip(String id) {
        byte[] before = store.putIfAbsent(prefix + id, SKIPPED);
        boolean unwanted = Arrays.equals(before, UNWANTED);
        if (unwanted) {
            store.put(prefix + id, CLOSED);
        }
        return before == null || unwanted;
    }

    /** Whether a row was offered, and has not been admitted. */
    boolean isUndecided(String id) {
        byte[] stored = store.get(prefix + id);
        return stored != null && stored.length > 1 && open(stored).getRound() == 0;
    }

    /** A withdrawal must subtract the very shift that was admitted, and the scorer may have written two. */
    void offerAgain(String id, Proto.Location location) {
        store.put(prefix + id, bytes(Proto.Seen.newBuilder().setLocation(location)));
    }

    void admit(String id, int round) {
        store.put(prefix + id, bytes(open(store.get(prefix + id)).toBuilder().setRound(round)));
    }

    /** Returns what is known of the candidate. One that has yet to come will arrive as withdrawn. */
    Proto.Seen withdraw(String id) {
        byte[] before = store.putIfAbsent(prefix + id, UNWANTED);
        if (Arrays.equals(before, SKIPPED)) {
            store.put(prefix + id, CLOSED);
        }
        return open(before);
    }

    /** What is stored for an id, once its shift has moved. */
    static byte[] relocate(byte[] stored, Proto.Location location) {
        return stored.length <= 1 ? stored : bytes(open(stored).toBuilder().setLocation(location));
    }

    static Proto.Seen open(byte @Nullable [] stored) {
        return stored == null || stored.length <= 1
                ? Proto.Seen.getDefaultInstance()
                : Wire.open(stored).getSeen();
    }

    static byte[] bytes(Proto.Seen.Builder seen) {
        return Wire.bytes(Wire.envelope().setSeen(seen));
    }
}
