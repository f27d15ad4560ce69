package dev.sluice.scorer.flink;

import static java.util.Objects.requireNonNull;

import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.quality.ReplySignals;
import dev.sluice.scorer.quality.SignalMeter;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;

/** Candidates to shifts. Each outcome stays in its candidate's partition, ahead of the barriers that followed it. */
record ShiftStage(TargetSetup setup) implements Stage {
    @Override
    public Running open() {
        ResidentModel model = setup.model();
        Scorer scorer;
        try {
            scorer = model.scorer();
        } catch (RuntimeException | Error e) {
            model.close();
            throw e;
        }
        return new Running() {
            @Override
            public List<Output> process(List<Input> batch) {
                return score(scorer, batch);
            }

            @Override
            public void close() {
                model.close();
            }
        };
    }

    private List<Output> score(Scorer scorer, List<Input> all) {
        List<Input> batch = all.stream()
                .filter(input -> !input.hasShiftUnder(setup.reference()))
                .toList();
        List<Example> candidates = batch.stream()
                .filter(input -> input.envelope().hasCandidate())
                .map(input -> Wire.decode(input.envelope().getCandidate()))
                .toList();
        Map<String, Envelope.Builder> outcomes = new HashMap<>();
        Consumer<Rejection> reject =
                rejection -> outcomes.put(rejection.id(), Wire.envelope().setRejection(Wire.encode(rejection)));
        List<Tokens> rows = scorer.encoder().encode(candidates, reject);
        List<Gradient> gradients = scorer.model().gradients(rows, true, 0, done -> {});
        for (Shift shift : scorer.shiftsOf(gradients, reject)) {
            outcomes.put(shift.example().id(), Wire.envelope().setShift(Wire.encode(shift)));
        }
        if (setup.settings().gatesNewTargets()) {
            Function<Gradient, Envelope.Builder> outcome = gradient ->
                    requireNonNull(outcomes.get(gradient.row().example().id()));
            List<Gradient> scored = gradients.stream()
                    .filter(gradient -> outcome.apply(gradient).hasShift())
                    .toList();
            Iterator<ReplySignals> signals =
                    new SignalMeter(scorer).measureAfter(scored).iterator();
            scored.forEach(gradient -> outcome.apply(gradient)
                    .getShiftBuilder()
                    .setSignals(signals.next().encode()));
        }
        return batch.stream()
                .filter(input ->
                        input.envelope().hasCandidate() || input.envelope().hasBarrier())
                .map(input -> {
                    String id = input.envelope().getCandidate().getId();
                    return new Output(
                            input.partition(),
                            id,
                            input.passOrigin(outcomes.getOrDefault(id, input.envelope().toBuilder()))
                                    .setReferenceNumber(setup.reference()));
                })
                .toList();
    }
}
