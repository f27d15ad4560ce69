package dev.sluice.scorer.flink;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.state.Screener;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Shelf;
import java.io.Serializable;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a job needs to serve any target. Unlike {@link JobSettings}, it is small enough to travel in the job. */
record TargetSetup(
        Kafka kafka,
        int partitions,
        ModelSettings model,
        boolean allowsTargetCopies,
        boolean qualityGate,
        Screener.@Nullable Factory screen)
        implements Serializable {
    /** The targets that have a summary, and a use for more rows. */
    static List<Target> active(Board.Snapshot board, Set<String> shelved) {
        return board.targets().values().stream()
                .filter(target ->
                        shelved.contains(Shelf.summaryName(target.key())) && Positions.takesRows(board, target))
                .toList();
    }

    /** Makes screens that ask this target alone; null without screening. */
    @Nullable
    Supplier<Screener> screens(Target target, Shelf shelf) {
        Screener.Factory factory = screen;
        if (factory == null) {
            return null;
        }
        return () -> {
            Screener own = factory.create();
            own.add(target.key(), target.settings(), shelf.summary(target.key()).gradient());
            return own;
        };
    }

    TargetStage stage(Target target) {
        return new TargetStage(
                kafka,
                target.name(),
                target.generation(),
                partitions,
                allowsTargetCopies ? List.of() : target.examples(),
                qualityGate ? target.examples() : List.of(),
                model);
    }
}
