package dev.sluice.scorer.flink;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.runtime.Initializer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jspecify.annotations.Nullable;

/** The shared job: gives each new shift to every target that has caught up. Targets join and leave while it runs. */
final class TargetsOperator extends BatchOperator {
    private static final long serialVersionUID = 1L;
    private static final long REFRESH_MILLIS = 400;

    private final TargetSetup setup;
    private final ArrayList<Long> head;
    private transient @Nullable TargetClients clients;
    private transient Positions positions;
    private transient FanOut fanOut;
    private transient NavigableMap<Long, ProducerRecord<String, byte[]>> byCheckpoint;
    private transient byte @Nullable [] published;

    /** {@code start} is where its source starts in each partition. */
    TargetsOperator(TargetSetup setup, List<Long> start) {
        this.setup = setup;
        head = new ArrayList<>(start);
    }

    @Initializer
    @Override
    public void open() {
        super.open();
        positions = new Positions();
        byCheckpoint = new TreeMap<>();
        clients = new TargetClients(setup);
        fanOut = clients.fanOut(positions, this::emit);
        // Before the first record, which would otherwise leave every target behind.
        DeviceHealth.PROCESS.watch(this::admitTargets);
        var unused = getProcessingTimeService()
                .scheduleWithFixedDelay(time -> DeviceHealth.PROCESS.watch(this::refresh), 0, REFRESH_MILLIS);
    }

    private void refresh() {
        admitTargets();
        closeGaps();
    }

    /** By the published positions, as the reconciler judges: a target that is not late for it must be served here. */
    private void admitTargets() {
        ControlView.Snapshot now = requireNonNull(clients).view().read();
        Positions known = Positions.of(now);
        positions.merge(now);
        fanOut.serve(clients.active(now).stream()
                .filter(target -> fanOut.serves(target) || !(known.head().isEmpty() || known.isLate(target)))
                .toList());
    }

    private void closeGaps() {
        boolean moved = true;
        while (moved) {
            moved = fanOut.stepToward(head);
        }
    }

    @Override
    void process(List<Stage.Input> inputs) {
        closeGaps();
        fanOut.deliver(inputs);
        inputs.forEach(input -> head.set(input.partition(), input.offset() + 1));
    }

    @Override
    public void prepareSnapshotPreBarrier(long checkpoint) {
        super.prepareSnapshotPreBarrier(checkpoint);
        positions.moveHead(head);
        byCheckpoint.put(checkpoint, positions.record(setup.kafka(), Positions.SHARED));
    }

    /** Publishes the targets' positions, now that the sink has written all that came before the checkpoint. */
    @Override
    public void notifyCheckpointComplete(long checkpoint) throws Exception {
        super.notifyCheckpointComplete(checkpoint);
        ProducerRecord<String, byte[]> record = byCheckpoint.get(checkpoint);
        byCheckpoint.headMap(checkpoint, true).clear();
        if (record != null && !Arrays.equals(record.value(), published)) {
            Kafka.join(requireNonNull(clients).producer().send(record));
            published = record.value();
        }
    }

    @Override
    public void close() throws Exception {
        if (clients != null) {
            fanOut.close();
            clients.close();
        }
        super.close();
    }
}
