package dev.sluice.service.explain;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;

/** Reads the topics, in order or one record at a time. For one thread. */
final class TopicReader implements AutoCloseable {
    private final Kafka kafka;
    private final Kafka sparing;
    private final Map<TopicPartition, Cursor> tails = new HashMap<>();
    private final Map<TopicPartition, Cursor> lookUps = new HashMap<>();

    /** Where a record is. The topic is named with no namespace. */
    record Address(String topic, int partition, long offset) {
        static Address of(String topic, ConsumerRecord<String, byte[]> record) {
            return new Address(topic, record.partition(), record.offset());
        }
    }

    TopicReader(Kafka kafka) {
        this.kafka = kafka;
        // A look-up wants one batch, not a megabyte.
        sparing = kafka.with(Map.of(ConsumerConfig.MAX_PARTITION_FETCH_BYTES_CONFIG, "1"));
    }

    /** Reads what has been committed, from an offset on. Returns where to go on from, which is past any commit markers. */
    long read(String topic, int partition, long from, Consumer<ConsumerRecord<String, byte[]>> reader) {
        Cursor cursor = cursor(tails, kafka, topic, partition);
        cursor.seek(from);
        cursor.readToEnd(reader);
        return cursor.position();
    }

    Envelope at(Address address) {
        Cursor cursor = cursor(lookUps, sparing, address.topic(), address.partition());
        cursor.seek(address.offset());
        List<ConsumerRecord<String, byte[]>> found = new ArrayList<>();
        cursor.readWhile(record -> !found.add(record));
        if (found.isEmpty() || found.get(0).offset() != address.offset()) {
            throw new IllegalStateException(address + " is gone, though that topic must keep its records.");
        }
        return Wire.open(found.get(0).value());
    }

    /** Lets go of the admitted topics but these. */
    void keepAdmitted(Set<String> topics) {
        for (TopicPartition partition : List.copyOf(tails.keySet())) {
            if (partition.topic().startsWith(Topics.admitted("")) && !topics.contains(partition.topic())) {
                requireNonNull(tails.remove(partition)).close();
            }
        }
    }

    private static Cursor cursor(Map<TopicPartition, Cursor> open, Kafka kafka, String topic, int partition) {
        return open.computeIfAbsent(new TopicPartition(topic, partition), key -> new Cursor(kafka, topic, partition));
    }

    @Override
    public void close() {
        tails.values().forEach(Cursor::close);
        lookUps.values().forEach(Cursor::close);
    }
}
