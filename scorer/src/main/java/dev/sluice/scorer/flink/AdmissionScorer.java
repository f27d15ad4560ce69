package dev.sluice.scorer.flink;

import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Progress;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.AdmittedStarts;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;

/** Scores a target's admissions under a new reference, ahead of the other kept rows. */
final class AdmissionScorer {
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private final TargetSetup setup;
    private final Target target;
    private final Set<String> unscored = new HashSet<>();
    private final List<Stage.Input> batch = new ArrayList<>();

    AdmissionScorer(TargetSetup setup, Target target) {
        this.setup = setup;
        this.target = target;
    }

    /** Appends an outcome to the shifts topic for each admission up to this rank that stands, and has none yet. */
    void score(long lastRank, Progress progress) {
        try (TargetClients clients = new TargetClients(setup);
                UninterruptibleCloser closer = new UninterruptibleCloser();
                Stage.Running model = setup.shiftStage().open()) {
            Withdrawals withdrawals =
                    closer.register(new Withdrawals(setup.kafka())).refresh();
            readAdmissions(clients, lastRank, row -> unscored.add(row.id()));
            unscored.removeIf(withdrawals::contains);
            passOverScored(clients);
            if (unscored.isEmpty()) {
                return;
            }
            LongConsumer done = progress.start("Rescoring its admissions", unscored.size());
            Consumer<Proto.Example> add = row -> {
                if (unscored.remove(row.getId())) {
                    batch.add(new Stage.Input(
                            0, 0, Wire.envelope().setCandidate(row).build()));
                    if (batch.size() == Stage.BATCH || unscored.isEmpty()) {
                        append(model.process(batch), clients);
                        done.accept(batch.size());
                        batch.clear();
                    }
                }
            };
            Cursor.readEnvelopes(setup.kafka(), Topics.CANDIDATES, record -> add.accept(record.getCandidate()));
            // Just after a restore, ingest may have yet to bring some back. An admission lacks only its row's place.
            if (!unscored.isEmpty()) {
                readAdmissions(clients, lastRank, row -> add.accept(Wire.encode(row)));
            }
        }
    }

    /** The selector's state can show a rank a moment before the admitted topic does. */
    private void readAdmissions(TargetClients clients, long lastRank, Consumer<Example> reader) {
        Cursor cursor = clients.topics()
                .from(
                        Topics.admitted(target.name()),
                        0,
                        AdmittedStarts.of(clients.view().read(), target.name()));
        for (long rank = 0; rank < lastRank; ) {
            List<ConsumerRecord<String, byte[]>> records = cursor.poll(PATIENCE);
            if (records.isEmpty()) {
                throw new IllegalStateException(
                        "target " + target.name() + " shows no admission after rank " + rank + ".");
            }
            for (ConsumerRecord<String, byte[]> record : records) {
                Optional<Admission> admission = Admission.read(record.value());
                admission.map(Admission::example).ifPresent(reader);
                rank = admission.map(Admission::rank).orElse(rank);
            }
        }
    }

    /** Another target may have admitted the same rows, or this task may have been killed halfway. */
    private void passOverScored(TargetClients clients) {
        Positions positions = Positions.of(clients.view().read());
        for (int partition = 0; partition < setup.partitions() && !unscored.isEmpty(); partition++) {
            clients.topics()
                    .from(Topics.SHIFTS, partition, positions.next(target.versionKey(), partition))
                    .readToEnd(record -> {
                        Envelope envelope = Wire.openOrSkip(record.value(), record.topic());
                        if (envelope.getReferenceNumber() == setup.reference()) {
                            unscored.remove(envelope.getShift().getExample().getId());
                        }
                    });
        }
    }

    /** Each goes to its id's partition, as its candidate did. Chosen rows are no sample of the stream, so drift ignores them. */
    private void append(List<Stage.Output> outcomes, TargetClients clients) {
        outcomes.stream()
                .map(outcome -> clients.producer()
                        .send(new ProducerRecord<>(
                                setup.kafka().name(Topics.SHIFTS),
                                outcome.key(),
                                Wire.bytes(outcome.envelope()
                                        .setPredicted(outcome.envelope().hasShift())))))
                .toList()
                .forEach(Kafka::join);
    }
}
