package dev.sluice.scorer.flink;

import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.quality.QualityGate;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.clients.producer.KafkaProducer;

/**
 * Publishes a target's gradient, H_f and sketch basis, the start that its given rows make, and its quality gate's setting and
 * limits. Under a new reference it first has the target's admissions scored, so that w can be rebuilt.
 *
 * @param state the selector's, which admits nothing more until this summary is there
 */
record SummaryTask(TargetSetup setup, Proto.Target declared, Proto.TargetState state) implements Task {
    @Override
    public void run() {
        Kafka kafka = setup.kafka();
        Target target = Wire.decode(declared);
        String name = BlobStore.summaryName(target);
        try (UninterruptibleCloser closer = new UninterruptibleCloser()) {
            KafkaProducer<String, byte[]> producer =
                    closer.register(kafka.fencedProducer("sluice-summary-" + target.name()));
            JobStatusPublisher status = closer.register(new JobStatusPublisher(kafka, name));
            BlobStore blobStore = closer.register(new BlobStore(kafka));
            Scorer scorer = closer.register(setup.model()).scorer();
            List<Rejection> skipped = new ArrayList<>();
            try {
                Summary plain = scorer.summarise(target, skipped::add, status);
                GivenShifts given = new GivenShifts(target, scorer, blobStore, producer, status);
                Summary summary =
                        plain.startingFrom(given.start(plain, skipped::add).state());
                Proto.Summary.Builder stored = Wire.encode(summary).toBuilder()
                        .setBasis(scorer.sketchBasis(summary).encode())
                        .addAllGivenHashes(given.copies().hashes())
                        .setGated(isGated(target, blobStore));
                if (stored.getGated()) {
                    new LateSignals(setup)
                            .of(QualityGate.sample(target.parts()))
                            .forEach(signals -> stored.addSignals(signals.encode()));
                }
                if (state.getAdmissionsScoredUnder() < setup.reference()) {
                    new AdmissionScorer(setup, target).score(state.getAdmitted(), status);
                }
                status.publish(
                        skipped.isEmpty()
                                ? ""
                                : skipped.size() + " of its rows are left out, such as " + skipped.get(0),
                        false);
                blobStore.put(producer, name, Wire.envelope().setSummary(stored));
            } catch (InputException e) {
                status.publish(String.valueOf(e.getMessage()), true);
            }
        }
    }

    /** Every version of a target has the setting that it was added with. */
    private boolean isGated(Target target, BlobStore blobStore) {
        return BlobStore.latestSummary(target, blobStore.names())
                .map(earlier -> setup.settings().gates(blobStore.read(earlier).getSummary()))
                .orElse(setup.settings().gatesNewTargets());
    }
}
