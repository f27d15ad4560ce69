package dev.sluice.scorer.flink;

import dev.sluice.state.Progress;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.util.Locale;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;

/** Publishes a job's progress or failure to the status topic. */
final class JobStatusPublisher implements Progress, AutoCloseable {
    private static final long PAUSE_NANOS = Duration.ofMillis(500).toNanos();

    private final KafkaProducer<String, byte[]> producer;
    private final String topic;
    private final String key;
    private String last = "";
    private long lastReport = System.nanoTime() - PAUSE_NANOS;

    JobStatusPublisher(Kafka kafka, String name) {
        producer = kafka.producer();
        topic = kafka.name(Topics.STATUS);
        key = ControlView.noteKey(name);
    }

    @Override
    public synchronized void report(String task, long done, long total) {
        if (done == 0 || System.nanoTime() - lastReport > PAUSE_NANOS) {
            lastReport = System.nanoTime();
            publish(Proto.Note.newBuilder()
                    .setText(String.format(Locale.ROOT, "%s: %,d of %,d", task, done, total))
                    .setTask(task)
                    .setDone(done)
                    .setTotal(total));
        }
    }

    void publish(String text, boolean failed) {
        publish(Proto.Note.newBuilder().setText(text).setFailed(failed));
    }

    synchronized void publish(Proto.Note.Builder note) {
        if (!note.getText().equals(last)) {
            Kafka.join(producer.send(
                    new ProducerRecord<>(topic, key, Wire.bytes(Wire.envelope().setNote(note)))));
            last = note.getText();
        }
    }

    /** Empties the note, whoever wrote it. */
    synchronized void clear() {
        Kafka.join(producer.send(new ProducerRecord<>(topic, key, null)));
        last = "";
    }

    @Override
    public void close() {
        producer.close(Duration.ofSeconds(5));
    }
}
