package dev.sluice.scorer.flink;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.flink.Stage.Input;
import dev.sluice.scorer.flink.Stage.Output;
import dev.sluice.scorer.quality.QualityGate;
import dev.sluice.scorer.quality.ReplySignals;
import dev.sluice.scorer.quality.SignalMeter;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.matching.Contamination;
import dev.sluice.state.matching.Leak;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Shifts to one target's sketched candidates. Each copy of the target's barriers says which partition it closes.
 *
 * @param guarded a candidate that copies one of these is withheld
 * @param standard the quality gate's examples of what the target wants; empty for no gate
 */
record TargetStage(
        Kafka kafka,
        String target,
        long generation,
        int partitions,
        List<Example> guarded,
        List<Example> standard,
        ModelSettings settings)
        implements Stage {
    @Override
    public Running open() {
        try (BlobStore blobStore = new BlobStore(kafka)) {
            return open(blobStore);
        }
    }

    /** A new blob store reads its whole topic, so many targets share one. */
    Running open(BlobStore blobStore) {
        Proto.Summary stored = blobStore.storedSummary(Target.key(target, generation));
        Summary summary = Wire.decode(stored);
        SketchBasis basis = SketchBasis.decode(stored);
        QualityGate gate = standard.isEmpty() ? null : new QualityGate(standard, signals(QualityGate.sample(standard)));
        TargetScorer scorer = new TargetScorer(summary, settings.devices());
        Contamination contamination = new Contamination(guarded);
        return new Running() {
            @Override
            public List<Output> process(List<Input> batch) {
                return score(
                        scorer, candidates -> basis.sketch(candidates, summary.baseline()), contamination, gate, batch);
            }

            @Override
            public void close() {
                scorer.close();
            }
        };
    }

    private List<ReplySignals> signals(List<Example> rows) {
        try (ResidentModel model = ResidentModel.of(kafka, settings)) {
            return new SignalMeter(model.scorer())
                    .measure(model.scorer().encoder().encode(rows, rejection -> {}));
        }
    }

    /** By id. The model reads only those that could help the target. */
    private Map<String, Rejection> flaws(QualityGate gate, List<Scored> candidates) {
        Map<String, Rejection> flaws = new HashMap<>();
        List<Example> helpful = new ArrayList<>();
        for (Scored candidate : candidates) {
            if (candidate.gain() > 0
                    && gate.checkText(candidate.shift().example()).isEmpty()) {
                helpful.add(candidate.shift().example());
            } else {
                gate.checkText(candidate.shift().example()).ifPresent(flaw -> flaws.put(flaw.id(), flaw));
            }
        }
        Iterator<ReplySignals> signals = (helpful.isEmpty() ? List.<ReplySignals>of() : signals(helpful)).iterator();
        helpful.forEach(row -> gate.check(row, signals.next()).ifPresent(flaw -> flaws.put(flaw.id(), flaw)));
        return flaws;
    }

    private List<Output> score(
            TargetScorer scorer,
            Function<List<Scored>, List<Sketched>> sketch,
            Contamination contamination,
            @Nullable QualityGate gate,
            List<Input> batch) {
        List<Scored> candidates = scorer.score(batch.stream()
                .filter(input -> input.envelope().hasShift())
                .map(input -> Wire.decode(input.envelope().getShift()))
                .toList());
        Map<String, Rejection> flaws = gate == null ? Map.of() : flaws(gate, candidates);
        Iterator<Sketched> scored = sketch.apply(candidates).iterator();
        List<Output> outputs = new ArrayList<>();
        for (Input input : batch) {
            Barrier barrier = input.envelope().getBarrier();
            if (input.envelope().hasShift()) {
                outputs.add(
                        new Output(null, target, input.passOrigin(offer(scored.next(), input, contamination, flaws))));
            } else if (barrier.getTarget().equals(target) && barrier.getGeneration() == generation) {
                Barrier.Builder copy =
                        barrier.toBuilder().setPart(input.partition()).setParts(partitions);
                outputs.add(new Output(null, target, Wire.envelope().setBarrier(copy)));
            }
        }
        return outputs;
    }

    private Envelope.Builder offer(
            Sketched scored, Input input, Contamination contamination, Map<String, Rejection> flaws) {
        Optional<Leak> leak =
                contamination.leak(Wire.decode(input.envelope().getShift().getExample()));
        Rejection rejection = leak.isPresent() ? leak.get().rejection() : flaws.get(scored.id());
        if (rejection != null) {
            return Wire.envelope()
                    .setWithheld(Proto.Withheld.newBuilder()
                            .setGeneration(generation)
                            .setFlawed(leak.isEmpty())
                            .setRejection(Wire.encode(rejection)));
        }
        Proto.Scored.Builder candidate = Wire.encode(scored).setGeneration(generation);
        candidate.getLocationBuilder().setPartition(input.partition()).setOffset(input.offset());
        return Wire.envelope().setScored(candidate);
    }
}
