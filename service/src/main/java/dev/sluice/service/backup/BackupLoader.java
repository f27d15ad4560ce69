package dev.sluice.service.backup;

import dev.sluice.selector.stream.SelectorState;
import dev.sluice.service.api.BackupFile;
import dev.sluice.state.InputException;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** Writes a backup into topics that no service has used. Ingest then counts the rows again, and the model skips them. */
public final class BackupLoader {
    /** The reference's number of a restored row that has no shift. */
    private static final int NO_REFERENCE = -1;

    private final Kafka kafka;
    private final Topics topics;
    private final Admin admin;
    private final Map<String, Proto.Location> locations = new ConcurrentHashMap<>();
    private final AtomicReference<Exception> failure = new AtomicReference<>();

    private final Proto.CurrentReference.Builder reference = Proto.CurrentReference.newBuilder();

    public BackupLoader(Kafka kafka, Topics topics, Admin admin) {
        this.kafka = kafka;
        this.topics = topics;
        this.admin = admin;
    }

    /** Refuses to start a service on topics into which a restore has not finished. */
    public static void checkNoneUnfinished(Kafka kafka) {
        try (ControlView view = new ControlView(kafka)) {
            if (view.read().get(ControlView.RESTORING).hasNote()) {
                throw new InputException(
                        "a restore into these topics has not finished. Wait for it or, if it failed, restore into a new --data folder or --namespace.");
            }
        }
    }

    /** The file must have been checked. {@code targets} are the names that it holds. */
    public void load(Path file, Collection<String> targets) {
        targets.forEach(target -> topics.prepareAdmitted(admin, kafka, target));

        try (KafkaProducer<String, byte[]> producer = kafka.producer();
                KafkaProducer<String, byte[]> fenced = kafka.fencedProducer("sluice-calibrator");
                BlobStore blobStore = new BlobStore(kafka)) {
            byte[] unfinished = Wire.bytes(Wire.envelope().setNote(Proto.Note.getDefaultInstance()));
            Kafka.join(producer.send(record(Topics.TARGETS, ControlView.RESTORING, unfinished)));
            // The shifts first, since the selector's state says where they are.
            BackupFile.read(file, entry -> {
                if (entry.getTopic().equals(Topics.SHIFTS)) {
                    loadShift(entry, producer);
                }
            });
            settle(producer);
            BackupFile.read(file, entry -> {
                if (entry.getTopic().equals(Topics.REFERENCE)) {
                    blobStore.put(
                            fenced, entry.getKey(), Wire.open(entry.getValue().toByteArray()).toBuilder());
                } else if (entry.getTopic().equals(BackupWriter.REMOVALS)
                        && entry.getKey().equals(ControlView.REFERENCE)) {
                    reference.mergeFrom(
                            Wire.open(entry.getValue().toByteArray()).getCurrentReference());
                } else {
                    records(entry).forEach(record -> send(producer, record, written -> {}));
                }
            });
            send(
                    producer,
                    record(
                            Topics.TARGETS,
                            ControlView.REFERENCE,
                            Wire.bytes(Wire.envelope().setCurrentReference(reference))),
                    written -> {});
            settle(producer);
            Kafka.join(producer.send(record(Topics.TARGETS, ControlView.RESTORING, null)));
        }
    }

    /** Call this before the topics are made: brokers may not know a new one yet. */
    public static void checkUnused(Kafka kafka, Admin admin, Collection<String> targets) {
        Set<String> existing = Kafka.join(admin.listTopics().names());
        List<String> names = Stream.concat(
                        Topics.shared().stream(), targets.stream().map(Topics::admitted))
                .map(kafka::name)
                .filter(existing::contains)
                .toList();
        Map<TopicPartition, OffsetSpec> ends = new HashMap<>();
        Kafka.join(admin.describeTopics(names).allTopicNames())
                .forEach((name, topic) -> topic.partitions()
                        .forEach(part -> ends.put(new TopicPartition(name, part.partition()), OffsetSpec.latest())));
        if (Kafka.join(admin.listOffsets(ends).all()).values().stream().anyMatch(end -> end.offset() > 0)) {
            throw new InputException(
                    "a service has used these topics already. Restore into a new --data folder or --namespace.");
        }
    }

    private void loadShift(Proto.BackupEntry entry, KafkaProducer<String, byte[]> producer) {
        byte[] shift = entry.getValue().toByteArray();
        send(
                producer,
                record(Topics.SHIFTS, entry.getKey(), shift),
                written -> locations.put(
                        entry.getKey(),
                        Proto.Location.newBuilder()
                                .setPartition(written.partition())
                                .setOffset(written.offset())
                                .build()));
        Envelope scored = Wire.open(shift);
        send(producer, candidate(scored.getShift().getExample(), scored.getReferenceNumber()), written -> {});
    }

    /** Counts the row too. {@code scoredUnder} is the reference of the shift that the backup has for it. */
    private ProducerRecord<String, byte[]> candidate(Proto.Example row, int scoredUnder) {
        reference.setRestoredRows(reference.getRestoredRows() + 1);
        return record(
                Topics.PARSED,
                "",
                Wire.bytes(Wire.envelope()
                        .setRestored(true)
                        .setReferenceNumber(scoredUnder)
                        .setCandidate(row)));
    }

    private List<ProducerRecord<String, byte[]>> records(Proto.BackupEntry entry) {
        byte[] value = entry.hasValue() ? entry.getValue().toByteArray() : null;
        return switch (entry.getTopic()) {
            case Topics.SHIFTS -> List.of();
            case BackupWriter.REMOVALS -> List.of(record(Topics.TARGETS, entry.getKey(), value));
            case Topics.CANDIDATES ->
                List.of(candidate(Wire.open(entry.getValue().toByteArray()).getCandidate(), NO_REFERENCE));
            case Topics.SELECTOR_CHANGELOG ->
                new SelectorState(kafka, topics.partitions()).restore(entry.getKey(), value, this::location);
            case Topics.WITHDRAWN ->
                List.of(
                        Withdrawals.record(
                                kafka, Wire.open(entry.getValue().toByteArray()).getWithdrawal()),
                        record(Topics.PARSED, "", value));
            default -> List.of(record(entry.getTopic(), entry.getKey(), value));
        };
    }

    /** An erased row has none, and nothing will ask for its shift. */
    private Proto.Location location(String id) {
        return locations.getOrDefault(id, Proto.Location.getDefaultInstance());
    }

    private ProducerRecord<String, byte[]> record(String topic, String key, byte @Nullable [] value) {
        return new ProducerRecord<>(kafka.name(topic), key, value);
    }

    private void send(
            KafkaProducer<String, byte[]> producer,
            ProducerRecord<String, byte[]> record,
            Consumer<RecordMetadata> then) {
        var unused = producer.send(record, (written, problem) -> {
            if (problem == null) {
                then.accept(written);
            } else {
                failure.compareAndSet(null, problem);
            }
        });
        checkWrites();
    }

    private void settle(KafkaProducer<String, byte[]> producer) {
        producer.flush();
        checkWrites();
    }

    private void checkWrites() {
        Exception problem = failure.get();
        if (problem != null) {
            throw new IllegalStateException(
                    "the restore failed (" + problem.getMessage()
                            + "). Try again in a new --data folder or --namespace.",
                    problem);
        }
    }
}
