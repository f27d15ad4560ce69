package dev.sluice.scorer.flink;

import dev.sluice.state.Target;
import dev.sluice.state.influence.Screener;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.TopicReader;
import dev.sluice.state.kafka.Topics;
import java.io.Serializable;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What a job needs to serve any target, under the reference with this number. */
record TargetSetup(Kafka kafka, int partitions, JobSettings settings, int reference) implements Serializable {
    TargetSetup under(int other) {
        return new TargetSetup(kafka, partitions, settings, other);
    }

    /** The offset of the next shift to be written, by partition. */
    List<Long> shiftEnds() {
        try (TopicReader topics = new TopicReader(kafka)) {
            return IntStream.range(0, partitions)
                    .mapToObj(partition -> topics.end(Topics.SHIFTS, partition))
                    .toList();
        }
    }

    /** The caller must close it. */
    ResidentModel model() {
        return ResidentModel.of(kafka, settings.model(), reference);
    }

    /** The targets that have a summary, and a use for more rows. {@code stored} has the blob store's names. */
    List<Target> active(ControlView.Snapshot view, Set<String> stored) {
        return view.targets().values().stream()
                .filter(target -> target.version().reference() == reference
                        && stored.contains(BlobStore.summaryName(target))
                        && Positions.takesRows(view, target))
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
                    target.versionKey(),
                    target.settings(),
                    blobStore.summary(target.versionKey()).gradient());
            return own;
        };
    }

    ShiftStage shiftStage() {
        return new ShiftStage(this);
    }
}
