package dev.sluice.scorer.flink;

import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Reads ranges of the shifts topic. */
final class ShiftReader implements AutoCloseable {
    private static final Duration POLL = Duration.ofMillis(100);

    private final Kafka kafka;
    private final Map<Integer, Cursor> cursors = new HashMap<>();

    ShiftReader(Kafka kafka) {
        this.kafka = kafka;
    }

    /** The first records from {@code from}: at least a batch of them, unless {@code end} comes sooner. */
    List<Stage.Input> read(int partition, long from, long end) {
        Cursor cursor = cursor(partition);
        if (cursor.position() != from) {
            cursor.seek(from);
        }
        List<Stage.Input> inputs = new ArrayList<>();
        while (inputs.size() < Stage.BATCH && cursor.position() < end) {
            cursor.poll(POLL).stream()
                    .filter(record -> record.offset() < end)
                    .forEach(record -> inputs.add(new Stage.Input(
                            partition, record.offset(), Wire.openOrSkip(record.value(), record.topic()))));
        }
        return inputs;
    }

    long end(int partition) {
        return cursor(partition).end();
    }

    private Cursor cursor(int partition) {
        return cursors.computeIfAbsent(partition, p -> new Cursor(kafka, Topics.SHIFTS, p));
    }

    /** Closes the cursors. The reader connects again when it is next used. */
    @Override
    public void close() {
        cursors.values().forEach(Cursor::close);
        cursors.clear();
    }
}
