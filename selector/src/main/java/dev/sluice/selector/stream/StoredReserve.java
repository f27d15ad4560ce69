package dev.sluice.selector.stream;

import static java.util.Objects.requireNonNull;

import dev.sluice.selector.DiskVault;
import dev.sluice.selector.Vault;
import dev.sluice.state.Scored;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * One target's waiting candidates. The logged store says who waits and where the shift is kept. The vectors are in
 * local files outside the transaction, which may therefore lack some after a crash or a move; those are scored again.
 */
final class StoredReserve implements Vault {
    static final String PREFIX = "reserve/";

    private final String targetKey;
    private final String prefix;
    private final KeyValueStore<String, byte[]> logged;
    private final DiskVault local;
    private final Publisher publisher;

    /** Those that are stored but not yet offered, since they were sent after a flush that is not done. */
    private final Map<String, Proto.Waiting> deferred = new LinkedHashMap<>();

    StoredReserve(String targetKey, KeyValueStore<String, byte[]> logged, Path folder, Publisher publisher) {
        this.publisher = publisher;
        this.targetKey = targetKey;
        this.prefix = prefix(targetKey);
        this.logged = logged;
        local = new DiskVault(folder.resolve(targetKey));
    }

    static String prefix(String targetKey) {
        return PREFIX + targetKey + "/";
    }

    void put(Proto.Scored scored) {
        local.put(scored);
        log(id(scored), Proto.Waiting.newBuilder().setLocation(scored.getLocation()));
    }

    void defer(Proto.Scored scored, Proto.Location origin) {
        Proto.Waiting.Builder waiting =
                Proto.Waiting.newBuilder().setLocation(scored.getLocation()).setDeferred(origin);
        local.put(scored);
        logged.put(prefix + id(scored), Wire.bytes(Wire.envelope().setWaiting(waiting)));
        deferred.put(id(scored), waiting.build());
    }

    /** Returns whether it was deferred, and does nothing otherwise. */
    boolean discardDeferred(String id) {
        boolean was = deferred.remove(id) != null;
        if (was) {
            remove(id);
        }
        return was;
    }

    boolean hasDeferred() {
        return !deferred.isEmpty();
    }

    /** Hands over up to {@code most} deferred candidates whose origins pass the test, and returns how many. */
    int release(Predicate<Proto.Location> free, int most, Consumer<Scored> into) {
        List<String> ids = deferred.entrySet().stream()
                .filter(entry -> free.test(entry.getValue().getDeferred()))
                .limit(most)
                .map(Map.Entry::getKey)
                .toList();
        for (String id : ids) {
            log(id, requireNonNull(deferred.remove(id)).toBuilder().clearDeferred());
            into.accept(local.get(id));
        }
        return ids.size();
    }

    private void log(String id, Proto.Waiting.Builder waiting) {
        byte[] bytes = Wire.bytes(Wire.envelope().setWaiting(waiting));
        logged.put(prefix + id, bytes);
        publisher.publish(Topics.RESERVE, targetKey + "/" + id, bytes);
    }

    private static String id(Proto.Scored scored) {
        return scored.getShift().getExample().getId();
    }

    @Override
    public Scored get(String id) {
        return local.get(id);
    }

    @Override
    public ByteBuffer shift(String id) {
        return local.shift(id);
    }

    @Override
    public void remove(String id) {
        logged.delete(prefix + id);
        local.remove(id);
        publisher.publish(Topics.RESERVE, targetKey + "/" + id, null);
    }

    /** Hands over every waiting candidate that is not deferred, refilling the local files where needed. */
    void load(ShiftSource shifts, Consumer<Scored> into) {
        Map<String, Proto.Waiting> all = new HashMap<>();
        SelectorTopology.scan(
                logged, prefix, (id, value) -> all.put(id, Wire.open(value).getWaiting()));
        Comparator<Proto.Location> inTopicOrder =
                Comparator.comparingInt(Proto.Location::getPartition).thenComparingLong(Proto.Location::getOffset);
        all.entrySet().stream()
                .sorted(Comparator.comparing(entry -> entry.getValue().getLocation(), inTopicOrder))
                .forEachOrdered(entry -> {
                    Proto.Waiting waiting = entry.getValue();
                    Scored scored = local.find(entry.getKey()).orElseGet(() -> refill(shifts, waiting.getLocation()));
                    if (waiting.hasDeferred()) {
                        deferred.put(entry.getKey(), waiting);
                    } else {
                        into.accept(scored);
                    }
                });
    }

    private Scored refill(ShiftSource shifts, Proto.Location location) {
        Scored scored = shifts.rescore(targetKey, location);
        local.put(Wire.encode(scored).build());
        return scored;
    }

    /** For a reserve that is empty. */
    void deleteFolder() {
        local.erase();
    }
}
