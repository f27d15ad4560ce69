package dev.sluice.state.kafka;

import com.google.common.collect.Maps;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.errors.TimeoutException;

/** Reads topics by offset, through a consumer for each partition that it is asked about. For one thread at a time. */
public final class TopicReader implements AutoCloseable {
    /** Well inside the time-out of the selector's transaction, which may be open meanwhile. */
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    /** A look-up wants one batch. */
    private static final Map<String, String> LOOK_UP = Map.of(ConsumerConfig.MAX_PARTITION_FETCH_BYTES_CONFIG, "1");

    private record Key(String topic, int partition, boolean isForLookUps) {}

    private final Kafka kafka;
    private final Map<Key, Cursor> cursors = new HashMap<>();

    public TopicReader(Kafka kafka) {
        this.kafka = kafka;
    }

    /** A partition's cursor, at this offset. */
    public Cursor from(String topic, int partition, long offset) {
        Cursor cursor = cursor(new Key(topic, partition, false));
        if (cursor.position() != offset) {
            cursor.seek(offset);
        }
        return cursor;
    }

    public long end(String topic, int partition) {
        return cursor(new Key(topic, partition, false)).end();
    }

    /** The record at an offset, and then the others that came in the same fetch. */
    public List<ConsumerRecord<String, byte[]>> lookUp(String topic, int partition, long offset) {
        Cursor cursor = cursor(new Key(topic, partition, true));
        cursor.seek(offset);
        List<ConsumerRecord<String, byte[]>> batch = cursor.poll(PATIENCE);
        if (batch.isEmpty()) {
            throw new TimeoutException("%s-%d did not answer for offset %d".formatted(topic, partition, offset));
        }
        if (batch.get(0).offset() != offset) {
            throw new IllegalStateException("%s-%d has no record at offset %d".formatted(topic, partition, offset));
        }
        return batch;
    }

    private Cursor cursor(Key key) {
        return cursors.computeIfAbsent(
                key, same -> new Cursor(key.isForLookUps ? kafka.with(LOOK_UP) : kafka, key.topic, key.partition));
    }

    /** Closes the consumers of some topics. They connect again when they are next used. */
    public void close(Predicate<String> topics) {
        Map<Key, Cursor> closing = Maps.filterKeys(cursors, key -> topics.test(key.topic));
        closing.values().forEach(Cursor::close);
        closing.clear();
    }

    @Override
    public void close() {
        close(topic -> true);
    }
}
