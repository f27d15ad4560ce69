package dev.sluice.scorer.flink;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.quality.QualityGate;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.influence.GivenRows;
import dev.sluice.state.influence.GivenStart;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.GivenStore;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;

/** Publishes a target's gradient, H_f and sketch basis, the start that its given rows make, and its quality gate's setting and limits. */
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
                Summary plain = scorer.summarise(target, skipped::add, status);
                GivenRows given = GivenRows.of(new GivenStore(blobStore).batches(target));
                Summary summary = given.count() == 0
                        ? plain
                        : plain.startingFrom(
                                start(given, plain, scorer, skipped, status).state());
                status.publish(
                        skipped.isEmpty()
                                ? ""
                                : skipped.size() + " of its rows are left out, such as " + skipped.get(0),
                        false);
                Proto.Summary.Builder stored = Wire.encode(summary).toBuilder()
                        .setBasis(scorer.sketchBasis(summary).encode())
                        .addAllGivenHashes(given.copies().hashes())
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

    private GivenStart start(
            GivenRows given, Summary summary, Scorer scorer, List<Rejection> skipped, Progress progress) {
        List<Rejection> unusable = new ArrayList<>();
        LongConsumer done =
                progress.start("Reading the given rows", given.sample().size());
        try (TargetScorer against =
                new TargetScorer(summary, setup.settings().model().devices())) {
            Iterable<Scored> scored = Iterables.concat(Iterables.transform(
                    Lists.partition(given.sample(), Stage.BATCH),
                    rows -> against.score(scorer.shifts(rows, unusable::add, done))));
            GivenStart start = GivenStart.of(given, scored, summary, Wire.decode(declared.getSettings()));
            if (unusable.size() == given.sample().size()) {
                throw new InputException("the model can read none of the given rows. " + unusable.get(0));
            }
            skipped.addAll(unusable);
            return start;
        }
    }
}
