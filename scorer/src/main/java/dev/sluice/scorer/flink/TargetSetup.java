package dev.sluice.scorer.flink;

import dev.sluice.state.Target;
import dev.sluice.state.influence.Screener;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import java.io.Serializable;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a job needs to serve any target. */
record TargetSetup(Kafka kafka, int partitions, JobSettings settings) implements Serializable {
    /** The targets that have a summary, and a use for more rows. {@code stored} has the blob store's names. */
    static List<Target> active(ControlView.Snapshot view, Set<String> stored) {
        return view.targets().values().stream()
                .filter(target ->
                        stored.contains(BlobStore.summaryName(target.key())) && Positions.takesRows(view, target))
                .toList();
    }

    /** Makes screens that ask this target alone; null without screening. */
    @Nullable
    Supplier<Screener> screens(Target target, BlobStore blobStore) {
        Screener.Factory factory = settings.screen();
        if (factory == null) {
            return null;
        }
        return () -> {
            Screener own = factory.create();
            own.add(
                    target.key(),
                    target.settings(),
                    blobStore.summary(target.key()).gradient());
            return own;
        };
    }

    ShiftStage shiftStage() {
        return new ShiftStage(kafka, settings.model(), settings.gatesNewTargets());
    }
}
