package dev.sluice.state.kafka;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/** A {@code read_committed} consumer that is assigned one partition. For one thread at a time. */
public final class Cursor implements AutoCloseable {
    private static final Duration POLL = Duration.ofMillis(10);

    /** A consumer fetches ahead, and its next request would queue behind a fetch that waits at the partition's end. */
    private static final Map<String, String> NO_WAIT = Map.of(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, "0");

    private final KafkaConsumer<String, byte[]> consumer;
    private final TopicPartition partition;

    /** The topic is named as in {@link Topics}, with no namespace. */
    public Cursor(Kafka kafka, String topic, int partition) {
        this.partition = new TopicPartition(kafka.name(topic), partition);
        consumer = kafka.with(NO_WAIT).consumer();
        consumer.assign(List.of(this.partition));
        consumer.seekToBeginning(List.of(this.partition));
    }

    /** Reads all that a topic holds, one partition after another. */
    public static void readAll(Kafka kafka, String topic, Consumer<ConsumerRecord<String, byte[]>> reader) {
        for (int partition = 0, count = 1; partition < count; partition++) {
            try (Cursor cursor = new Cursor(kafka, topic, partition)) {
                cursor.readToEnd(reader);
                count = cursor.partitions();
            }
        }
    }

    /** The same for a topic of envelopes. */
    public static void readEnvelopes(Kafka kafka, String topic, Consumer<Envelope> reader) {
        readAll(kafka, topic, record -> reader.accept(Wire.openOrSkip(record.value(), record.topic())));
    }

    /** How many partitions the topic has. */
    public int partitions() {
        return consumer.partitionsFor(partition.topic()).size();
    }

    public long position() {
        return consumer.position(partition);
    }

    public void seek(long offset) {
        consumer.seek(partition, offset);
    }

    public long end() {
        return requireNonNull(consumer.endOffsets(List.of(partition)).get(partition));
    }

    /** Reads all that was committed before this call. */
    public void readToEnd(Consumer<ConsumerRecord<String, byte[]>> reader) {
        readWhile(record -> {
            reader.accept(record);
            return true;
        });
    }

    /** Reads to the end, or until the reader answers false. The next read starts after the last record given. */
    public void readWhile(Predicate<ConsumerRecord<String, byte[]>> reader) {
        long end = end();
        while (position() < end) {
            for (ConsumerRecord<String, byte[]> record : poll(POLL)) {
                if (!offer(record, reader)) {
                    seek(record.offset() + 1);
                    return;
                }
            }
        }
    }

    /** A record that the reader fails on, such as one of a newer format, must not be passed over by the next read. */
    private boolean offer(ConsumerRecord<String, byte[]> record, Predicate<ConsumerRecord<String, byte[]>> reader) {
        try {
            return reader.test(record);
        } catch (RuntimeException e) {
            seek(record.offset());
            throw e;
        }
    }

    /**
     * The next records, as soon as there are any, or none after the wait. A reader that expects to wait must set
     * {@code fetch.max.wait.ms}, or it asks the broker again and again.
     */
    public List<ConsumerRecord<String, byte[]>> poll(Duration wait) {
        return consumer.poll(wait).records(partition);
    }

    @Override
    public void close() {
        consumer.close();
    }
}
