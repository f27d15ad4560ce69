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

/** Publishes a target's gradient, H_f and sketch basis, and the setting and limits of its quality gate. */
record SummaryTask(TargetSetup setup, Proto.Target declared) implements Task {
    @Override
    public void run() {
        Kafka kafka = setup.kafka();
        Target target = Wire.decode(declared);
        String name = BlobStore.summaryName(target.key());
        try (UninterruptibleCloser closer = new UninterruptibleCloser()) {
            KafkaProducer<String, byte[]> producer =
                    closer.register(kafka.fencedProducer("sluice-summary-" + target.name()));
            JobStatusPublisher status = closer.register(new JobStatusPublisher(kafka, name));
            BlobStore blobStore = closer.register(new BlobStore(kafka));
            Scorer scorer = closer.register(
                            ResidentModel.of(kafka, setup.settings().model()))
                    .scorer();
            List<Rejection> skipped = new ArrayList<>();
            try {
                Summary summary = scorer.summarise(target, skipped::add, status);
                status.publish(
                        skipped.isEmpty()
                                ? ""
                                : skipped.size() + " of its examples are left out, such as " + skipped.get(0),
                        false);
                Proto.Summary.Builder stored = Wire.encode(summary).toBuilder()
                        .setBasis(scorer.sketchBasis(summary).encode())
                        .setGated(setup.settings().gatesNewTargets());
                if (stored.getGated()) {
                    new LateSignals(setup)
                            .of(QualityGate.sample(target.examples()))
                            .forEach(signals -> stored.addSignals(signals.encode()));
                }
                blobStore.put(producer, name, Wire.envelope().setSummary(stored));
            } catch (InputException e) {
                status.publish(String.valueOf(e.getMessage()), true);
            }
        }
    }
}
