package dev.sluice.selector.stream;

import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.errors.RetriableException;

/** Reads removals from the targets topic. It connects when it is first refreshed. */
final class TopicRevocations implements Revocations {
    private final Kafka kafka;
    private final Map<String, Long> removed = new HashMap<>();
    private final Map<String, Cursor> cursors = new HashMap<>();

    private Instant nextTry = Instant.MIN;

    TopicRevocations(Kafka kafka) {
        // The selector's transaction is open meanwhile, and must not time out.
        this.kafka = kafka.with(Map.of(ConsumerConfig.DEFAULT_API_TIMEOUT_MS_CONFIG, "5000"));
    }

    @Override
    public boolean refresh() {
        if (Instant.now().isBefore(nextTry)) {
            return false;
        }
        try {
            cursor(Topics.TARGETS).readToEnd(this::noteRemoval);
            return true;
        } catch (RetriableException e) {
            // Or each record of a backlog would wait out the time-out.
            nextTry = Instant.now().plusSeconds(1);
            return false;
        }
    }

    private Cursor cursor(String topic) {
        return cursors.computeIfAbsent(topic, name -> new Cursor(kafka, name, 0));
    }

    private void noteRemoval(ConsumerRecord<String, byte[]> record) {
        if (record.value() != null && String.valueOf(record.key()).startsWith(Board.removalKey(""))) {
            removed.put(
                    record.key(),
                    Wire.openOrSkip(record.value(), record.topic()).getRemoval().getGeneration());
        }
    }

    @Override
    public long removed(String name) {
        return removed.getOrDefault(Board.removalKey(name), 0L);
    }

    @Override
    public void close() {
        cursors.values().forEach(Cursor::close);
        cursors.clear();
    }
}
