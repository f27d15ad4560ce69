package dev.sluice.scorer.flink;

import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.state.Contamination;
import dev.sluice.state.Example;
import dev.sluice.state.Leak;
import dev.sluice.state.Scored;
import dev.sluice.state.Target;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * Shifts to one target's scored candidates. Each copy of the target's barriers says which partition it closes.
 *
 * @param guarded a candidate that copies one of these is withheld
 */
record TargetStage(Kafka kafka, String target, long generation, int partitions, List<Example> guarded, Devices devices)
        implements Stage {
    @Override
    public Running open() {
        TargetScorer scorer;
        try (Shelf shelf = new Shelf(kafka)) {
            scorer = new TargetScorer(shelf.summary(Target.key(target, generation)), devices);
        }
        Contamination contamination = new Contamination(guarded);
        return new Running() {
            @Override
            public List<Output> process(List<Input> batch) {
                return score(scorer, contamination, batch);
            }

            @Override
            public void close() {
                scorer.close();
            }
        };
    }

    private List<Output> score(TargetScorer scorer, Contamination contamination, List<Input> batch) {
        Iterator<Scored> scored = scorer.score(batch.stream()
                        .filter(input -> input.envelope().hasShift())
                        .map(input -> Wire.decode(input.envelope().getShift()))
                        .toList())
                .iterator();
        List<Output> outputs = new ArrayList<>();
        for (Input input : batch) {
            Barrier barrier = input.envelope().getBarrier();
            if (input.envelope().hasShift()) {
                outputs.add(new Output(null, target, input.passOrigin(offer(scored.next(), input, contamination))));
            } else if (barrier.getTarget().equals(target) && barrier.getGeneration() == generation) {
                Barrier.Builder copy =
                        barrier.toBuilder().setPart(input.partition()).setParts(partitions);
                outputs.add(new Output(null, target, Wire.envelope().setBarrier(copy)));
            }
        }
        return outputs;
    }

    private Envelope.Builder offer(Scored scored, Input input, Contamination contamination) {
        Optional<Leak> leak = contamination.leak(scored.shift().example());
        if (leak.isPresent()) {
            return Wire.envelope()
                    .setWithheld(Proto.Withheld.newBuilder()
                            .setGeneration(generation)
                            .setRejection(Wire.encode(leak.get().rejection())));
        }
        Proto.Scored.Builder candidate = Wire.encode(scored).setGeneration(generation);
        candidate.getLocationBuilder().setPartition(input.partition()).setOffset(input.offset());
        return Wire.envelope().setScored(candidate);
    }
}
