package dev.sluice.selector.stream;

import dev.sluice.state.TargetVersion;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Seen;
import dev.sluice.state.proto.Proto.Seen.Fate;
import dev.sluice.state.storage.Wire;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What one target remembers of each id, in the logged store. The scorer is at-least-once, so it must know a repeat.
 * Each entry has the version of the target that wrote it, so a new version takes every row again with nothing to delete.
 */
final class SeenIds {
    static final String PREFIX = "seen/";

    enum Arrival {
        FIRST,
        /** Its shift has come, after screening had deferred it. */
        AFTER_SKIP,
        /** It was withdrawn before it came. */
        WITHDRAWN,
        /** An earlier version of the target has counted it as seen. */
        SEEN_BEFORE,
        /** The same, and it has been withdrawn since. */
        WITHDRAWN_BEFORE,
        /** An earlier version of the target admitted it. */
        ADMITTED_BEFORE,
        REPEAT
    }

    private final TaskResources task;
    private final String targetKey;
    private final TargetVersion version;

    SeenIds(TaskResources task, String targetKey, TargetVersion version) {
        this.task = task;
        this.targetKey = targetKey;
        this.version = version;
    }

    static String prefix(String targetKey) {
        return PREFIX + targetKey + "/";
    }

    Arrival offer(String id, Proto.Location location, Predicate<String> isWithdrawn) {
        return arrive(id, Seen.newBuilder().setLocation(location), isWithdrawn);
    }

    /** A row that was admitted stays so, and its location is kept. */
    Arrival withhold(String id, Proto.Location location, Predicate<String> isWithdrawn) {
        return arrive(id, Seen.newBuilder().setFate(Fate.WITHHELD).setLocation(location), isWithdrawn);
    }

    private Arrival arrive(String id, Seen.Builder now, Predicate<String> isWithdrawn) {
        byte[] stored = get(id);
        Seen before = open(stored);
        if (stored != null && isOutdated(stored)) {
            return arriveAgain(id, before, now, isWithdrawn.test(id));
        }
        if (stored != null && before.getFate() != Fate.SKIPPED && before.getFate() != Fate.UNWANTED) {
            return Arrival.REPEAT;
        }
        put(id, now.setCounted(now.getFate() == Fate.WITHHELD && before.getFate() == Fate.SKIPPED));
        if (stored == null) {
            return Arrival.FIRST;
        }
        return before.getFate() == Fate.SKIPPED ? Arrival.AFTER_SKIP : Arrival.WITHDRAWN;
    }

    private Arrival arriveAgain(String id, Seen before, Seen.Builder now, boolean withdrawn) {
        if (before.getFate() == Fate.WITHHELD) {
            task.publisher().publish(Topics.WITHHELD, targetKey + "/" + id, null);
        }
        if (withdrawn) {
            put(id, before.toBuilder().setFate(Fate.CLOSED).clearCopy());
            return Arrival.WITHDRAWN_BEFORE;
        }
        if (before.getRound() > 0) {
            put(id, before.toBuilder().setLocation(now.getLocation()).clearCopy());
            return Arrival.ADMITTED_BEFORE;
        }
        boolean counted = before.getFate() != Fate.WITHHELD || before.getCounted();
        put(id, now.setCounted(now.getFate() == Fate.WITHHELD && counted));
        return counted ? Arrival.SEEN_BEFORE : Arrival.FIRST;
    }

    /** Notes a row that screening deferred. An admission that stands is passed over, since its shift comes all the same. */
    Arrival skip(String id, Predicate<String> isWithdrawn) {
        byte[] stored = get(id);
        Seen before = open(stored);
        if (stored != null && isOutdated(stored) && (before.getRound() == 0 || isWithdrawn.test(id))) {
            return arriveAgain(id, before, Seen.newBuilder().setFate(Fate.SKIPPED), isWithdrawn.test(id));
        }
        if (stored != null && before.getFate() != Fate.UNWANTED) {
            return Arrival.REPEAT;
        }
        put(id, Seen.newBuilder().setFate(stored == null ? Fate.SKIPPED : Fate.CLOSED));
        return Arrival.FIRST;
    }

    /** Whether a row was offered to this version of the target, and has not been admitted. */
    boolean isUndecided(String id) {
        return offered(id).filter(seen -> seen.getRound() == 0).isPresent();
    }

    /** What is known of a row that was offered to this version of the target. If it was admitted in this round, it is in S. */
    Optional<Seen> offered(String id) {
        byte[] stored = get(id);
        return stored == null || isOutdated(stored)
                ? Optional.empty()
                : Optional.of(open(stored)).filter(seen -> seen.getFate() == Fate.OFFERED);
    }

    /** A withdrawal must subtract the very shift that was admitted, and the scorer may have written two. */
    void offerAgain(String id, Proto.Location location) {
        put(id, Seen.newBuilder().setLocation(location));
    }

    void admit(String id, int round, long group) {
        put(id, open(get(id)).toBuilder().setRound(round).setGroup(group));
    }

    /** Notes that an admitted row copies one of this version's examples. */
    void markCopy(String id) {
        put(id, open(get(id)).toBuilder().setCopy(true));
    }

    /** Returns what is known of the candidate. One that has yet to come will arrive as withdrawn. */
    Seen withdraw(String id) {
        byte[] stored = get(id);
        if (stored == null) {
            put(id, Seen.newBuilder().setFate(Fate.UNWANTED));
        } else if (open(stored).getFate() == Fate.SKIPPED && !isOutdated(stored)) {
            put(id, Seen.newBuilder().setFate(Fate.CLOSED));
        }
        return open(stored);
    }

    /** Whether an entry tells of a row that came to an earlier version of the target, and has yet to come to this one. */
    private boolean isOutdated(byte[] stored) {
        return open(stored).getFate() != Fate.UNWANTED
                && !version.equals(stored.length <= 1 ? TargetVersion.FIRST : TargetVersion.of(Wire.open(stored)));
    }

    private byte @Nullable [] get(String id) {
        return task.store().get(prefix(targetKey) + id);
    }

    private void put(String id, Seen.Builder seen) {
        task.store()
                .put(
                        prefix(targetKey) + id,
                        Wire.bytes(version.stamp(Wire.envelope().setSeen(seen))));
    }

    /** What is stored for an id, once its shift has moved. */
    static byte[] relocate(byte[] stored, Proto.Location location) {
        return stored.length <= 1
                ? stored
                : Wire.bytes(Wire.open(stored).toBuilder()
                        .setSeen(open(stored).toBuilder().setLocation(location)));
    }

    /** Earlier formats stored a fate other than {@code OFFERED} as its number, and {@code CLOSED} as nothing. */
    static Seen open(byte @Nullable [] stored) {
        if (stored == null) {
            return Seen.getDefaultInstance();
        }
        return stored.length > 1
                ? Wire.open(stored).getSeen()
                : Seen.newBuilder()
                        .setFateValue(stored.length == 0 ? Fate.CLOSED_VALUE : stored[0])
                        .build();
    }

    static byte[] bytes(Seen.Builder seen) {
        return Wire.bytes(Wire.envelope().setSeen(seen));
    }
}
