package dev.sluice.scorer.flink;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.Scorer;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Candidates to shifts. Each outcome stays in its candidate's partition, ahead of the barriers that followed it. */
record ShiftStage(Kafka kafka, ModelSettings settings) implements Stage {
    @Override
    public Running open() {
        ResidentModel model = ResidentModel.of(kafka, settings);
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

    private static List<Output> score(Scorer scorer, List<Input> all) {
        List<Input> batch =
                all.stream().filter(input -> !input.envelope().getRestored()).toList();
        List<Example> candidates = batch.stream()
                .filter(input -> input.envelope().hasCandidate())
                .map(input -> Wire.decode(input.envelope().getCandidate()))
                .toList();
        Map<String, Envelope.Builder> outcomes = new HashMap<>();
        Consumer<Rejection> reject =
                rejection -> outcomes.put(rejection.id(), Wire.envelope().setRejection(Wire.encode(rejection)));
        for (Shift shift : scorer.shifts(candidates, reject, done -> {})) {
            outcomes.put(shift.example().id(), Wire.envelope().setShift(Wire.encode(shift)));
        }
        return batch.stream()
                .filter(input ->
                        input.envelope().hasCandidate() || input.envelope().hasBarrier())
                .map(input -> {
                    String id = input.envelope().getCandidate().getId();
                    return new Output(
                            input.partition(),
                            id,
                            input.passOrigin(outcomes.getOrDefault(id, input.envelope().toBuilder())));
                })
                .toList();
    }
}
