package dev.sluice.scorer.flink;

import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.errors.InterruptException;

/** Writes to a topic under back-pressure from its reader and from the disk. */
final class ThrottledWriter {
    /** It writes this many records, and then waits until the reader has no more than that to read. */
    static final int WINDOW = 1000;

    private static final Duration PAUSE = Duration.ofMillis(200);

    private final Producer<String, byte[]> producer;
    private final String topic;
    private final LongSupplier lag;
    private final BooleanSupplier diskFull;
    private final List<Future<RecordMetadata>> writes = new ArrayList<>();

    ThrottledWriter(Producer<String, byte[]> producer, String topic, LongSupplier lag, BooleanSupplier diskFull) {
        this.producer = producer;
        this.topic = topic;
        this.lag = lag;
        this.diskFull = diskFull;
    }

    void write(Stage.Output output) {
        if (writes.size() == WINDOW) {
            awaitWritten();
        }
        if (writes.isEmpty()) {
            awaitRoom();
        }
        writes.add(producer.send(new ProducerRecord<>(topic, output.key(), Wire.bytes(output.envelope()))));
    }

    void awaitWritten() {
        writes.forEach(Kafka::join);
        writes.clear();
    }

    private void awaitRoom() {
        while (diskFull.getAsBoolean() || lag.getAsLong() > WINDOW) {
            try {
                Thread.sleep(PAUSE.toMillis());
            } catch (InterruptedException e) {
                throw new InterruptException(e);
            }
        }
    }
}
