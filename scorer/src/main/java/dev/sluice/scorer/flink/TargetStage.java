package dev.sluice.scorer.flink;

import com.google.common.collect.Lists;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.flink.Stage.Input;
import dev.sluice.scorer.flink.Stage.Output;
import dev.sluice.scorer.quality.QualityGate;
import dev.sluice.scorer.quality.ReplySignals;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.matching.Contamination;
import dev.sluice.state.matching.GivenCopies;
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
import org.jspecify.annotations.Nullable;

/** Shifts to one target's sketched candidates. Each copy of the target's barriers says which partition it closes. */
final class TargetStage implements Stage.Running {
    private final Target target;
    private final int partitions;
    private final LateSignals lateSignals;
    private final DriftBaseline baseline;
    private final SketchBasis basis;
    private final Contamination contamination;
    private final GivenCopies given;
    private final @Nullable QualityGate gate;
    private final TargetScorer scorer;

    TargetStage(Target target, Proto.Summary stored, TargetSetup setup, LateSignals lateSignals) {
        this.target = target;
        this.lateSignals = lateSignals;
        partitions = setup.partitions();
        JobSettings settings = setup.settings();
        Summary summary = Wire.decode(stored);
        baseline = summary.baseline();
        basis = SketchBasis.decode(stored);
        contamination = new Contamination(settings.allowsTargetCopies() ? List.of() : target.examples());
        given = GivenCopies.ofHashes(stored.getGivenHashesList());
        gate = settings.gates(stored) ? new QualityGate(target.parts(), ownSignals(stored)) : null;
        scorer = new TargetScorer(summary, settings.model().devices());
    }

    private List<ReplySignals> ownSignals(Proto.Summary stored) {
        return stored.hasGated()
                ? Lists.transform(stored.getSignalsList(), ReplySignals::decode)
                : lateSignals.of(QualityGate.sample(target.parts()));
    }

    @Override
    public List<Output> process(List<Input> batch) {
        List<Proto.Shift> shifts = batch.stream()
                .map(Input::envelope)
                .filter(Envelope::hasShift)
                .map(Envelope::getShift)
                .toList();
        List<Scored> candidates = scorer.score(shifts.stream().map(Wire::decode).toList());
        Map<String, Rejection> flaws = gate == null ? Map.of() : flaws(gate, shifts, candidates);
        Iterator<Scored> whole = candidates.iterator();
        Iterator<Sketched> sketched =
                basis.sketch(candidates, baseline, target.settings().maxShare()).iterator();
        List<Output> outputs = new ArrayList<>();
        for (Input input : batch) {
            Barrier barrier = input.envelope().getBarrier();
            if (input.envelope().hasShift()) {
                Envelope.Builder outcome = offer(whole.next().shift().example(), sketched.next(), input, flaws);
                outputs.add(new Output(null, target.name(), input.passOrigin(outcome)));
            } else if (barrier.getTarget().equals(target.name()) && barrier.getGeneration() == target.generation()) {
                Barrier.Builder copy =
                        barrier.toBuilder().setPart(input.partition()).setParts(partitions);
                outputs.add(new Output(null, target.name(), Wire.envelope().setBarrier(copy)));
            }
        }
        return outputs;
    }

    /** By id. Of the rows that were scored without signals, the model reads only those that could help the target. */
    private Map<String, Rejection> flaws(QualityGate on, List<Proto.Shift> shifts, List<Scored> candidates) {
        Map<String, Rejection> flaws = new HashMap<>();
        List<Example> unmeasured = new ArrayList<>();
        for (int i = 0; i < shifts.size(); i++) {
            Proto.Shift stored = shifts.get(i);
            Example row = candidates.get(i).shift().example();
            on.check(row, stored.hasSignals() ? ReplySignals.decode(stored.getSignals()) : ReplySignals.NONE)
                    .ifPresent(flaw -> flaws.put(row.id(), flaw));
            if (!stored.hasSignals()
                    && !flaws.containsKey(row.id())
                    && candidates.get(i).gain() > 0) {
                unmeasured.add(row);
            }
        }
        Iterator<ReplySignals> signals = lateSignals.of(unmeasured).iterator();
        unmeasured.forEach(row -> on.check(row, signals.next()).ifPresent(flaw -> flaws.put(row.id(), flaw)));
        return flaws;
    }

    private Envelope.Builder offer(Example row, Sketched sketched, Input input, Map<String, Rejection> flaws) {
        Optional<Rejection> copy = contamination.leak(row).map(Leak::rejection).or(() -> given.check(row));
        Rejection rejection = copy.orElse(flaws.get(row.id()));
        Proto.Location.Builder location =
                Proto.Location.newBuilder().setPartition(input.partition()).setOffset(input.offset());
        if (rejection != null) {
            return Wire.envelope()
                    .setWithheld(Proto.Withheld.newBuilder()
                            .setGeneration(target.generation())
                            .setFlawed(copy.isEmpty())
                            .setLocation(location)
                            .setRejection(Wire.encode(rejection)));
        }
        return Wire.envelope()
                .setScored(
                        Wire.encode(sketched).setGeneration(target.generation()).setLocation(location));
    }

    @Override
    public void close() {
        scorer.close();
    }
}
