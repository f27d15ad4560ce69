package dev.sluice.selector.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.state.Target;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.utils.Utils;
import org.jspecify.annotations.Nullable;

/** Copies the selector's store out of one changelog, and into another. */
public record SelectorState(Kafka kafka, int partitions) {
    private static final Duration CAUGHT_UP = Duration.ofSeconds(2);

    /** Takes a key, and its value or with none its deletion. */
    public interface Entries {
        void accept(String key, byte @Nullable [] value);
    }

    /** Gives these targets' entries as of the end of a transaction, and returns their states by name. */
    public Map<String, Proto.TargetState> read(Collection<Target> targets, Entries into) {
        Set<String> wanted = new HashSet<>();
        targets.forEach(target -> wanted.addAll(List.of(target.name(), target.key(), target.versionKey())));
        Set<String> reserves = targets.stream().map(Target::versionKey).collect(Collectors.toSet());
        // These are written at every step, and only the last of each counts.
        Map<String, byte[]> latest = new TreeMap<>();
        readLog((key, value) -> {
            String[] parts = key.split("/", 3);
            if (parts.length < 2 || !wanted.contains(parts[1])) {
                return;
            }
            if (key.startsWith(TargetStore.STATE) || key.startsWith(TargetStore.SELECTION)) {
                latest.compute(key, (same, before) -> value);
            } else if (key.startsWith(SeenIds.PREFIX)
                    || (key.startsWith(StoredReserve.PREFIX) && reserves.contains(parts[1]))
                    || key.startsWith(StoredGroups.PREFIX)) {
                into.accept(key, value);
            }
        });
        Map<String, Proto.TargetState> targetStates = new HashMap<>();
        latest.forEach((key, value) -> {
            into.accept(key, value);
            if (key.startsWith(TargetStore.STATE)) {
                targetStates.put(
                        key.substring(TargetStore.STATE.length()),
                        Wire.open(value).getTargetState());
            }
        });
        return targetStates;
    }

    /** Every change to the store, in order. */
    void readLog(Entries into) {
        IntStream.range(0, partitions).forEach(partition -> readLog(partition, into));
    }

    /** During a long pass, compaction can drop a record for one that lies past the pass's end. The next finds that one. */
    private void readLog(int partition, Entries into) {
        try (Cursor cursor = new Cursor(kafka, Topics.SELECTOR_CHANGELOG, partition)) {
            Instant began;
            do {
                began = Instant.now();
                long end = cursor.end();
                while (cursor.position() < end) {
                    cursor.poll(Duration.ofMillis(100)).stream()
                            .filter(record -> record.offset() < end)
                            .forEach(record -> into.accept(String.valueOf(record.key()), record.value()));
                }
                cursor.seek(end);
            } while (began.plus(CAUGHT_UP).isBefore(Instant.now()));
        }
    }

    /** The records that put an entry back, for a selector that is not running. {@code locations} says where each id's shift is now. */
    public List<ProducerRecord<String, byte[]>> restore(
            String key, byte @Nullable [] value, Function<String, Proto.Location> locations) {
        String[] parts = key.split("/", 3);
        byte[] restored = value == null ? null : relocate(key, value, () -> locations.apply(parts[2]));
        ProducerRecord<String, byte[]> logged = logRecord(key, restored);
        return key.startsWith(StoredReserve.PREFIX)
                ? List.of(logged, new ProducerRecord<>(kafka.name(Topics.RESERVE), parts[1] + "/" + parts[2], restored))
                : List.of(logged);
    }

    /** The record that changes an entry, for a selector that is not running. */
    ProducerRecord<String, byte[]> logRecord(String key, byte @Nullable [] value) {
        String name = key.split("[/.]", 3)[1];
        // Where Kafka's producers put the target's name, and so its task.
        int partition = Utils.toPositive(Utils.murmur2(name.getBytes(UTF_8))) % partitions;
        return new ProducerRecord<>(kafka.name(Topics.SELECTOR_CHANGELOG), partition, key, value);
    }

    private static byte[] relocate(String key, byte[] value, Supplier<Proto.Location> location) {
        if (key.startsWith(SeenIds.PREFIX)) {
            return SeenIds.relocate(value, location.get());
        }
        Envelope.Builder envelope = Wire.open(value).toBuilder();
        if (envelope.hasWaiting()) {
            envelope.getWaitingBuilder().setLocation(location.get());
        } else if (envelope.hasTargetState()) {
            // A backup holds no barriers, so a flush that was under way could never end.
            envelope.getTargetStateBuilder().clearBarriers().clearAnnounced().clearFlushRound();
            if (envelope.getTargetState().hasReplay()) {
                // The shifts have moved, so a replay starts again.
                envelope.getTargetStateBuilder().setReplay(Proto.Location.getDefaultInstance());
            }
        }
        return Wire.bytes(envelope);
    }
}
