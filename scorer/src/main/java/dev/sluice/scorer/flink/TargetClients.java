package dev.sluice.scorer.flink;

import dev.sluice.state.Target;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.TopicReader;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Wire;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.kafka.clients.producer.KafkaProducer;

/** The Kafka clients that all the targets of one job share. */
record TargetClients(
        TargetSetup setup,
        ControlView view,
        BlobStore blobStore,
        TopicReader topics,
        KafkaProducer<String, byte[]> producer)
        implements AutoCloseable {
    TargetClients(TargetSetup setup) {
        this(
                setup,
                new ControlView(setup.kafka()),
                new BlobStore(setup.kafka()),
                new TopicReader(setup.kafka()),
                setup.kafka().producer());
    }

    List<Target> active(ControlView.Snapshot now) {
        return setup.active(now, blobStore.names());
    }

    /** The first records of the shifts topic from {@code from}: at least a batch of them, unless {@code end} comes sooner. */
    List<Stage.Input> readShifts(int partition, long from, long end) {
        Cursor cursor = topics.from(Topics.SHIFTS, partition, from);
        List<Stage.Input> inputs = new ArrayList<>();
        while (inputs.size() < Stage.BATCH && cursor.position() < end) {
            cursor.poll(Duration.ofMillis(100)).stream()
                    .filter(record -> record.offset() < end)
                    .forEach(record -> inputs.add(new Stage.Input(
                            partition, record.offset(), Wire.openOrSkip(record.value(), record.topic()))));
        }
        return inputs;
    }

    FanOut fanOut(Positions positions, Consumer<Stage.Output> out) {
        DeferredScorer deferred = new DeferredScorer(this);
        LateSignals lateSignals = new LateSignals(setup);
        return new FanOut(
                positions,
                target -> new DeferredRows(
                        target,
                        new TargetStage(target, blobStore.storedSummary(target.versionKey()), setup, lateSignals),
                        setup.screens(target, blobStore),
                        deferred::score),
                this::readShifts,
                out);
    }

    @Override
    public void close() {
        UninterruptibleCloser.closeAll(view, blobStore, topics, () -> producer.close(Duration.ofSeconds(5)));
    }
}
