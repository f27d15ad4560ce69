package dev.sluice.scorer.flink;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.sluice.scorer.Scorer;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.influence.GivenRows;
import dev.sluice.state.influence.GivenStart;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.GivenStore;
import dev.sluice.state.matching.GivenCopies;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;

/**
 * Makes a target's start from its given rows. The start needs only their mean shift, which is kept for each reference, so
 * an update passes none of them through the model again. The target's own examples change, and are averaged apart.
 */
final class GivenShifts {
    private final Target target;
    private final Scorer scorer;
    private final BlobStore blobStore;
    private final KafkaProducer<String, byte[]> producer;
    private final Progress progress;
    private final GivenRows uploaded;
    private final List<Example> own;

    GivenShifts(
            Target target,
            Scorer scorer,
            BlobStore blobStore,
            KafkaProducer<String, byte[]> producer,
            Progress progress) {
        this.target = target;
        this.scorer = scorer;
        this.blobStore = blobStore;
        this.producer = producer;
        this.progress = progress;
        uploaded = GivenRows.of(Iterables.transform(GivenStore.names(target), new GivenStore(blobStore)::read));
        own = target.given().includesTarget() ? target.examples() : List.of();
    }

    GivenCopies copies() {
        return uploaded.copies().plus(own);
    }

    GivenStart start(Summary summary, Consumer<Rejection> skipped) {
        int count = uploaded.count() + own.size();
        if (count == 0) {
            return GivenStart.NONE;
        }
        int length = summary.gradient().length;
        List<Rejection> unusable = new ArrayList<>();
        float[] mean = Vectors.times(keptMean(length, unusable::add), (double) uploaded.count() / count);
        Vectors.addTo(
                mean, mean(GivenRows.NONE.plus(own).sample(), length, unusable::add), (double) own.size() / count);
        if (!Vectors.isUsable(mean)) {
            throw new InputException(
                    "the model can read none of the given rows." + (unusable.isEmpty() ? "" : " " + unusable.get(0)));
        }
        unusable.forEach(skipped);
        return GivenStart.ofMean(count, mean, summary, target.settings());
    }

    private float[] keptMean(int length, Consumer<Rejection> unusable) {
        String name = GivenStore.shiftName(target);
        if (blobStore.names().contains(name)) {
            return Wire.decode(blobStore.read(name).getGivenShift());
        }
        float[] mean = mean(uploaded.sample(), length, unusable);
        if (Vectors.isUsable(mean)) {
            blobStore.put(producer, name, Wire.envelope().setGivenShift(Wire.encode(mean)));
        }
        return mean;
    }

    /** A row that the model cannot read counts as zero. */
    private float[] mean(List<Example> rows, int length, Consumer<Rejection> unusable) {
        float[] mean = new float[length];
        if (!rows.isEmpty()) {
            LongConsumer done = progress.start("Reading the given rows", rows.size());
            for (List<Example> batch : Lists.partition(rows, Stage.BATCH)) {
                scorer.shifts(batch, unusable, done)
                        .forEach(shift -> Vectors.addTo(mean, shift.vector(), 1.0 / rows.size()));
            }
        }
        return mean;
    }
}
