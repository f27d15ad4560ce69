package dev.sluice.selector.stream;

import static java.util.Objects.requireNonNull;

import dev.sluice.selector.Vault;
import dev.sluice.state.RocksStore;
import dev.sluice.state.Scored;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * One target's waiting candidates. The logged store says who waits and where the shift is kept. The vectors are in a
 * local store outside the transaction, which may therefore lack some after a crash or a move; those are scored again.
 */
final class StoredReserve implements Vault {
    private final String targetKey;
    private final String prefix;
    private final KeyValueStore<String, byte[]> logged;
    private final RocksStore local;
    private final Publisher publisher;

    StoredReserve(String targetKey, KeyValueStore<String, byte[]> logged, RocksStore local, Publisher publisher) {
        this.publisher = publisher;
        this.targetKey = targetKey;
        this.prefix = "reserve/" + targetKey + "/";
        this.logged = logged;
        this.local = local;
    }

    void put(Proto.Scored scored) {
        String id = scored.getShift().getExample().getId();
        String key = prefix + id;
        local.put(key, Wire.bytes(Wire.envelope().setScored(scored)));
        byte[] waiting =
                Wire.bytes(Wire.envelope().setWaiting(Proto.Waiting.newBuilder().setLocation(scored.getLocation())));
        logged.put(key, waiting);
        publisher.publish(Topics.RESERVE, targetKey + "/" + id, waiting);
    }

    @Override
    public Scored get(String id) {
        return Wire.decode(Wire.open(requireNonNull(local.get(prefix + id), id)).getScored());
    }

    @Override
    public void remove(String id) {
        logged.delete(prefix + id);
        local.delete(prefix + id);
        publisher.publish(Topics.RESERVE, targetKey + "/" + id, null);
    }

    /** Hands over every waiting candidate, refilling the local store where needed. */
    void load(ShiftSource shifts, Consumer<Scored> into) {
        Comparator<Proto.Location> inTopicOrder =
                Comparator.comparingInt(Proto.Location::getPartition).thenComparingLong(Proto.Location::getOffset);
        locations().entrySet().stream()
                .sorted(Map.Entry.comparingByValue(inTopicOrder))
                .forEachOrdered(waiting -> {
                    if (local.get(prefix + waiting.getKey()) == null) {
                        Proto.Scored.Builder scored = Wire.encode(shifts.rescore(targetKey, waiting.getValue()));
                        local.put(
                                prefix + waiting.getKey(),
                                Wire.bytes(Wire.envelope().setScored(scored)));
                    }
                    into.accept(get(waiting.getKey()));
                });
    }

    void clear() {
        locations().keySet().forEach(this::remove);
    }

    private Map<String, Proto.Location> locations() {
        Map<String, Proto.Location> locations = new HashMap<>();
        SelectorTopology.scan(
                logged,
                prefix,
                (id, value) -> locations.put(id, Wire.open(value).getWaiting().getLocation()));
        return locations;
    }
}
