package dev.sluice.scorer.flink;

import dev.sluice.scorer.TargetScorer;
import dev.sluice.state.Scored;
import dev.sluice.state.Target;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** Shifts to one target's scored candidates. Each copy of the target's barriers says which partition it closes. */
record TargetStage(Kafka kafka, String target, long generation, int partitions) implements Stage {
    @Override
    public Running open() {
        TargetScorer scorer;
        try (Shelf shelf = new Shelf(kafka)) {
            scorer = new TargetScorer(shelf.summary(Target.key(target, generation)));
        }
        return new Running() {
            @Override
            public List<Output> process(List<Input> batch) {
                return score(scorer, batch);
            }

            @Override
            public void close() {
                scorer.close();
            }
        };
    }

    private List<Output> score(TargetScorer scorer, List<Input> batch) {
        Iterator<Scored> scored = scorer.score(batch.stream()
                        .filter(input -> input.envelope().hasShift())
                        .map(input -> Wire.decode(input.envelope().getShift()))
                        .toList())
                .iterator();
        List<Output> outputs = new ArrayList<>();
        for (Input input : batch) {
            Barrier barrier = input.envelope().getBarrier();
            if (input.envelope().hasShift()) {
                Proto.Scored.Builder candidate = Wire.encode(scored.next()).setGeneration(generation);
                candidate.getLocationBuilder().setPartition(input.partition()).setOffset(input.offset());
                outputs.add(new Output(null, target, Wire.envelope().setScored(candidate)));
            } else if (barrier.getTarget().equals(target) && barrier.getGeneration() == generation) {
                Barrier.Builder copy =
                        barrier.toBuilder().setPart(input.partition()).setParts(partitions);
                outputs.add(new Output(null, target, Wire.envelope().setBarrier(copy)));
            }
        }
        return outputs;
    }
}
