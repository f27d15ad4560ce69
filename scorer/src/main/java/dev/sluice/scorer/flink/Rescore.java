package dev.sluice.scorer.flink;

import com.google.common.collect.Streams;
import com.google.common.primitives.Longs;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * The move of the kept rows to a new reference. The model's job goes on with new rows only, and a second job
 * takes the candidates before those. The second job's committed offsets tell how far it has got, also after a kill.
 */
final class Rescore implements AutoCloseable {
    static final String MODEL_GROUP = "sluice-model";

    private final Kafka kafka;
    private final Admin admin;
    private final KafkaProducer<String, byte[]> producer;
    private final JobStatusPublisher status;

    /** When this process first saw the move advance, and its share that was done then. */
    private @Nullable Instant since;

    private double shareAtFirst = -1;

    Rescore(Kafka kafka, KafkaProducer<String, byte[]> producer) {
        this.kafka = kafka;
        this.producer = producer;
        admin = kafka.admin();
        status = new JobStatusPublisher(kafka, ControlView.RESCORE);
    }

    /** The record that makes the setup's reference the service's. The earlier one's jobs must have stopped. */
    static ProducerRecord<String, byte[]> begin(TargetSetup setup, ControlView.Snapshot view) {
        Kafka kafka = setup.kafka();
        Proto.CurrentReference.Builder next = Proto.CurrentReference.newBuilder()
                .setNumber(setup.reference())
                .setLabel(Objects.requireNonNullElse(setup.settings().rescore(), ""));
        if (setup.reference() > 0) {
            next.addAllFirstShifts(setup.shiftEnds())
                    .setRescoreDue(true)
                    .setRestoredRows(view.reference().getRestoredRows());
        }
        return record(kafka, next);
    }

    private static ProducerRecord<String, byte[]> record(Kafka kafka, Proto.CurrentReference.Builder reference) {
        return new ProducerRecord<>(
                kafka.name(Topics.TARGETS),
                ControlView.REFERENCE,
                Wire.bytes(Wire.envelope().setCurrentReference(reference)));
    }

    /** Divides the candidates between the two jobs, once ingest has passed on those of a restore. Neither job may be running. */
    void divide(ControlView.Snapshot view, int partitions) {
        if (view.isRestoring()) {
            return;
        }
        long rows = view.counts(ControlView.INGEST).getPassed();
        // A job's offset stops at the last record, and a partition's end lies past the transactions' markers.
        long[] ends = new long[partitions];
        Cursor.readAll(kafka, Topics.CANDIDATES, record -> ends[record.partition()] = record.offset() + 1);
        Map<TopicPartition, OffsetAndMetadata> starts = IntStream.range(0, partitions)
                .boxed()
                .collect(Collectors.toMap(this::candidates, partition -> new OffsetAndMetadata(ends[partition])));
        Kafka.join(
                admin.alterConsumerGroupOffsets(kafka.name(MODEL_GROUP), starts).all());
        Kafka.join(producer.send(record(
                kafka,
                view.reference().toBuilder()
                        .clearRescoreDue()
                        .addAllRescoreEnds(Longs.asList(ends))
                        .setRescoreRows(rows))));
    }

    private TopicPartition candidates(int partition) {
        return new TopicPartition(kafka.name(Topics.CANDIDATES), partition);
    }

    private List<Long> committed(String group, int partitions) {
        Map<TopicPartition, Long> offsets = Kafka.committed(admin, kafka.name(group));
        return IntStream.range(0, partitions)
                .mapToObj(partition -> offsets.getOrDefault(candidates(partition), 0L))
                .toList();
    }

    /** Each reference has a group of its own, which starts at the first candidate. */
    static String group(int reference) {
        return "sluice-rescore-" + reference;
    }

    /** Says that a calibrator is about to start, which also keeps its sample from being discarded. */
    void announce() {
        status.publish("Starting the calibrator", false);
    }

    /** Publishes the progress, and ends the move once all its shifts are written. */
    void follow(ControlView.Snapshot view) {
        Proto.CurrentReference reference = view.reference();
        List<Long> ends = reference.getRescoreEndsList();
        if (ends.isEmpty()) {
            if (!view.note(ControlView.RESCORE).getText().isEmpty()) {
                status.clear();
            }
            return;
        }
        List<Long> read = committed(group(reference.getNumber()), ends.size());
        long left = Streams.zip(ends.stream(), read.stream(), (end, next) -> Math.max(0, end - next))
                .mapToLong(Long::longValue)
                .sum();
        if (left == 0) {
            Kafka.join(producer.send(
                    record(kafka, reference.toBuilder().clearRescoreEnds().clearRescoreRows())));
        } else {
            report(1 - (double) left / ends.stream().mapToLong(Long::longValue).sum(), reference.getRescoreRows());
        }
    }

    /** The rate is taken from the first advance on, so that loading the model does not count. */
    private void report(double share, long rows) {
        Instant now = Instant.now();
        if (since == null && share != shareAtFirst) {
            since = shareAtFirst < 0 ? null : now;
            shareAtFirst = share;
        }
        long done = (long) (share * rows);
        Proto.Note.Builder note = Proto.Note.newBuilder()
                .setText(String.format(Locale.ROOT, "%s: %,d of %,d", ControlView.RESCORING, done, rows))
                .setTask(ControlView.RESCORING)
                .setDone(done)
                .setTotal(rows);
        if (since != null && share > shareAtFirst) {
            note.setSecondsLeft(
                    Math.round(Duration.between(since, now).toMillis() / 1e3 * (1 - share) / (share - shareAtFirst)));
        }
        status.publish(note);
    }

    @Override
    public void close() {
        status.close();
        admin.close(Duration.ofSeconds(5));
    }
}
