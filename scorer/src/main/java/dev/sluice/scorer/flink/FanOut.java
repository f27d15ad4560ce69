package dev.sluice.scorer.flink;

import com.google.common.collect.Lists;
import dev.sluice.scorer.flink.Stage.Input;
import dev.sluice.scorer.flink.Stage.Output;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.Positions;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Gives records of the shifts topic to many targets' stages, to each in order and from its own position. */
final class FanOut implements AutoCloseable {
    /** Some of the first records in a range of a partition; none only if the range has none. */
    interface Source {
        List<Input> read(int partition, long from, long end);
    }

    private final Positions positions;
    private final Function<Target, Stage.Running> open;
    private final Source source;
    private final Consumer<Output> out;
    private final Map<String, Stage.Running> stages = new HashMap<>();

    FanOut(Positions positions, Function<Target, Stage.Running> open, Source source, Consumer<Output> out) {
        this.positions = positions;
        this.open = open;
        this.source = source;
        this.out = out;
    }

    boolean serves(Target target) {
        return stages.containsKey(target.versionKey());
    }

    /** Opens a stage for each of these targets, and closes those of all others. */
    void serve(Collection<Target> targets) {
        Set<String> keys = targets.stream().map(Target::versionKey).collect(Collectors.toSet());
        Map.copyOf(stages).forEach((key, stage) -> {
            if (!keys.contains(key)) {
                stages.remove(key);
                stage.close();
            }
        });
        targets.forEach(target -> stages.computeIfAbsent(
                target.versionKey(), key -> new VersionedStage(target.version(), open.apply(target))));
    }

    /** Moves each target that is behind these offsets a step toward them. Returns whether there was any. */
    boolean stepToward(List<Long> ends) {
        boolean moved = false;
        for (int partition = 0; partition < ends.size(); partition++) {
            moved |= stepToward(partition, ends.get(partition));
        }
        return moved;
    }

    /** Targets at one position share a read. */
    private boolean stepToward(int partition, long end) {
        Map<Long, List<String>> behind = stages.keySet().stream()
                .filter(key -> positions.next(key, partition) < end)
                .collect(Collectors.groupingBy(key -> positions.next(key, partition)));
        behind.forEach((from, keys) -> {
            List<Input> inputs = source.read(partition, from, end);
            Lists.partition(inputs, Stage.BATCH).forEach(batch -> keys.forEach(key -> deliver(key, batch)));
            long next = inputs.isEmpty() ? end : inputs.get(inputs.size() - 1).offset() + 1;
            keys.forEach(key -> positions.advance(key, partition, next));
        });
        return !behind.isEmpty();
    }

    /** No target may be behind the start of this batch. One that is ahead gets only what it lacks. */
    void deliver(List<Input> batch) {
        stages.keySet().forEach(key -> deliver(key, batch));
    }

    private void deliver(String key, List<Input> batch) {
        List<Input> fresh = batch.stream()
                .filter(input -> input.offset() >= positions.next(key, input.partition()))
                .toList();
        Stage.Running stage = stages.get(key);
        if (stage != null && !fresh.isEmpty()) {
            stage.process(fresh).forEach(out);
            fresh.forEach(input -> positions.advance(key, input.partition(), input.offset() + 1));
        }
    }

    @Override
    public void close() {
        serve(List.of());
    }
}
