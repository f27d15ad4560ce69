package dev.sluice.selector.stream;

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
import java.util.Map;
import java.util.function.Consumer;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * One target's waiting candidates. The logged store says who waits and where the shift is kept. The vectors are in
 * local files outside the transaction, which may therefore lack some after a crash or a move; those are scored again.
 */
final class StoredReserve implements Vault {
    private final String targetKey;
    private final String prefix;
    private final KeyValueStore<String, byte[]> logged;
    private final DiskVault local;
    private final Publisher publisher;

    StoredReserve(String targetKey, KeyValueStore<String, byte[]> logged, Path folder, Publisher publisher) {
        this.publisher = publisher;
        this.targetKey = targetKey;
        this.prefix = "reserve/" + targetKey + "/";
        this.logged = logged;
        local = new DiskVault(folder.resolve(targetKey));
    }

    void put(Proto.Scored scored) {
        String id = scored.getShift().getExample().getId();
        local.put(scored);
        byte[] waiting =
                Wire.bytes(Wire.envelope().setWaiting(Proto.Waiting.newBuilder().setLocation(scored.getLocation())));
        logged.put(prefix + id, waiting);
        publisher.publish(Topics.RESERVE, targetKey + "/" + id, waiting);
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

    /** Hands over every waiting candidate, refilling the local files where needed. */
    void load(ShiftSource shifts, Consumer<Scored> into) {
        Comparator<Proto.Location> inTopicOrder =
                Comparator.comparingInt(Proto.Location::getPartition).thenComparingLong(Proto.Location::getOffset);
        locations().entrySet().stream()
                .sorted(Map.Entry.comparingByValue(inTopicOrder))
                .forEachOrdered(waiting ->
                        into.accept(local.find(waiting.getKey()).orElseGet(() -> refill(shifts, waiting.getValue()))));
    }

    private Scored refill(ShiftSource shifts, Proto.Location location) {
        Scored scored = shifts.rescore(targetKey, location);
        local.put(Wire.encode(scored).build());
        return scored;
    }

    void clear() {
        locations().keySet().forEach(this::remove);
        local.erase();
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
