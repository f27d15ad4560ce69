package dev.sluice.scorer.flink;

import dev.sluice.state.Target;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Positions;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.apache.kafka.clients.producer.KafkaProducer;

/** The Kafka clients that all the targets of one job share. */
record TargetClients(
        TargetSetup setup,
        ControlView view,
        BlobStore blobStore,
        ShiftReader shifts,
        KafkaProducer<String, byte[]> producer)
        implements AutoCloseable {
    TargetClients(TargetSetup setup) {
        this(
                setup,
                new ControlView(setup.kafka()),
                new BlobStore(setup.kafka()),
                new ShiftReader(setup.kafka()),
                setup.kafka().producer());
    }

    List<Target> active(ControlView.Snapshot now) {
        return TargetSetup.active(now, blobStore.names());
    }

    FanOut fanOut(Positions positions, Consumer<Stage.Output> out) {
        DeferredScorer deferred = new DeferredScorer(setup, shifts, producer);
        LateSignals lateSignals = new LateSignals(setup);
        return new FanOut(
                positions,
                target -> new DeferredRows(
                        target, new TargetStage(target, blobStore.storedSummary(target.key()), setup, lateSignals), setup.screens(target, blobStore), deferred::score),
                shifts::read,
                out);
    }

    @Override
    public void close() {
        UninterruptibleCloser.closeAll(view, blobStore, shifts, () -> producer.close(Duration.ofSeconds(5)));
    }
}
