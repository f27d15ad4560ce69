package dev.sluice.service.gateway;

import dev.sluice.ingest.stream.IngestTopology;
import dev.sluice.selector.stream.SelectorTopology;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.runtime.Periodic;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Trims the topics that only carry rows between stages, and the shifts of earlier references. Nothing goes until its reader is done with it.
 * It also tells the scorer, which knows no quota, when the disk is full.
 */
final class Retention implements AutoCloseable {
    private static final Duration PERIOD = Duration.ofSeconds(10);
    private static final Map<String, Set<String>> TRIMMED_BY_GROUP = Map.of(
            IngestTopology.APPLICATION_ID,
            Set.of(Topics.RAW, Topics.PARSED),
            SelectorTopology.APPLICATION_ID,
            Set.of(Topics.SCORED));

    private final Kafka kafka;
    private final Admin admin;
    private final ControlView view;
    private final BlobStore blobStore;
    private final KafkaProducer<String, byte[]> producer;
    private final Backpressure backpressure;
    private final Map<TopicPartition, Long> trimmedTo = new HashMap<>();
    private final UnclaimedBatches unclaimed = new UnclaimedBatches(InstantSource.system());
    private final Periodic sweeps = new Periodic("retention", InstantSource.system());
    private volatile @Nullable String outage;

    Retention(
            Kafka kafka,
            Admin admin,
            ControlView view,
            BlobStore blobStore,
            KafkaProducer<String, byte[]> producer,
            Backpressure backpressure) {
        this.backpressure = backpressure;
        this.kafka = kafka;
        this.admin = admin;
        this.view = view;
        this.blobStore = blobStore;
        this.producer = producer;
        sweeps.start(Duration.ZERO, PERIOD, this::sweep);
    }

    /** The sweeps are the gateway's only work of its own, so they are how it learns that Kafka has gone. */
    Optional<String> problem() {
        return sweeps.problem().or(() -> Optional.ofNullable(outage));
    }

    void checkAlive() {
        sweeps.checkAlive();
    }

    private void sweep() {
        try {
            TRIMMED_BY_GROUP.forEach(this::trim);
            trimEarlierShifts();
            discardOrphans();
            noteDisk();
            outage = null;
        } catch (RuntimeException e) {
            outage = e instanceof RetriableException ? kafka + " does not answer." : null;
            if (!sweeps.isClosing()) {
                LoggerFactory.getLogger(Retention.class)
                        .warn("Could not trim the topics, and will try again: {}", e.toString());
            }
        }
    }

    private void trim(String group, Set<String> topics) {
        Kafka.committed(admin, kafka.name(group)).forEach((partition, offset) -> {
            if (topics.stream().map(kafka::name).anyMatch(partition.topic()::equals)) {
                deleteBefore(partition, offset);
            }
        });
    }

    private void deleteBefore(TopicPartition partition, long offset) {
        if (offset > trimmedTo.getOrDefault(partition, 0L)) {
            Kafka.join(admin.deleteRecords(Map.of(partition, RecordsToDelete.beforeOffset(offset)))
                    .all());
            trimmedTo.put(partition, offset);
        }
    }

    /** The selector reads a target's shifts back until it has heard of the new reference, or of the target's removal. */
    private void trimEarlierShifts() {
        ControlView.Snapshot now = view.read();
        Proto.CurrentReference reference = now.reference();
        if (Stream.concat(
                        now.targetStates().values().stream(),
                        now.targets().values().stream().map(now::targetState))
                .allMatch(state -> state.getReferenceNumber() == reference.getNumber())) {
            for (int partition = 0; partition < reference.getFirstShiftsCount(); partition++) {
                deleteBefore(
                        new TopicPartition(kafka.name(Topics.SHIFTS), partition), reference.getFirstShifts(partition));
            }
        }
    }

    private void noteDisk() {
        Optional<String> problem = backpressure.diskProblem();
        if (problem.isPresent() != view.read().note(ControlView.DISK).getFailed()) {
            Proto.Note.Builder note =
                    Proto.Note.newBuilder().setFailed(problem.isPresent()).setText(problem.orElse(""));
            Kafka.join(producer.send(new ProducerRecord<>(
                    kafka.name(Topics.STATUS),
                    ControlView.noteKey(ControlView.DISK),
                    Wire.bytes(Wire.envelope().setNote(note)))));
        }
    }

    private void discardOrphans() {
        // The blob store first: a target is in the control view before its summary is made.
        Set<String> stored = blobStore.names();
        ControlView.Snapshot now = view.read();
        Set<String> orphans = OrphanedBlobs.among(stored, now);
        orphans.removeAll(unclaimed.waiting(orphans, now));
        for (String name : orphans) {
            blobStore.discard(producer, name);
            if (now.get(ControlView.noteKey(name)).hasNote() && !name.equals(BlobStore.REFERENCE)) {
                Kafka.join(producer.send(
                        new ProducerRecord<>(kafka.name(Topics.STATUS), ControlView.noteKey(name), null)));
            }
        }
    }

    @Override
    public void close() {
        sweeps.close();
    }
}
