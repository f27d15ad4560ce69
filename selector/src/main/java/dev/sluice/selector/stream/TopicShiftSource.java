package dev.sluice.selector.stream;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.Scored;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/** Reads shifts back from their topic. Fastest when asked in the order of offsets. */
final class TopicShiftSource implements ShiftSource {
    private final Kafka kafka;
    private final Map<String, Summary> summaries = new HashMap<>();
    private final Map<Integer, Cursor> cursors = new HashMap<>();
    private final Map<Long, byte[]> fetched = new HashMap<>();
    private int fetchedPartition = -1;

    TopicShiftSource(Kafka kafka) {
        this.kafka = kafka;
    }

    @Override
    public Scored rescore(String targetKey, Proto.Location location) {
        Summary summary = summaries.computeIfAbsent(targetKey, key -> {
            try (Shelf shelf = new Shelf(kafka)) {
                return shelf.summary(key);
            }
        });
        Shift shift = Wire.decode(
                Wire.open(read(location.getPartition(), location.getOffset())).getShift());
        return summary.score(shift);
    }

    private byte[] read(int partition, long offset) {
        if (partition != fetchedPartition || !fetched.containsKey(offset)) {
            Cursor cursor = cursors.computeIfAbsent(partition, p -> new Cursor(kafka, Topics.SHIFTS, p));
            cursor.seek(offset);
            fetched.clear();
            fetchedPartition = partition;
            cursor.poll(Duration.ofMinutes(1)).forEach(record -> fetched.put(record.offset(), record.value()));
        }
        return requireNonNull(
                fetched.get(offset),
                () -> "%s-%d has no record at offset %d".formatted(Topics.SHIFTS, partition, offset));
    }

    @Override
    public void close() {
        cursors.values().forEach(Cursor::close);
        cursors.clear();
        summaries.clear();
        fetched.clear();
    }
}
