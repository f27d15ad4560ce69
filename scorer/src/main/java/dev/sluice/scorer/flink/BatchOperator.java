package dev.sluice.scorer.flink;

import dev.sluice.state.runtime.Initializer;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/**
 * Works in batches: (partition, offset, value) in, and (partition or -1, key, value) out. It drains before each
 * checkpoint, so it has no state, and offsets say where to resume.
 */
abstract class BatchOperator extends AbstractStreamOperator<Tuple3<Integer, String, byte[]>>
        implements OneInputStreamOperator<Tuple3<Integer, Long, byte[]>, Tuple3<Integer, String, byte[]>> {
    private static final long serialVersionUID = 1L;
    private static final long WAIT_MILLIS = 10;

    /** Small records fill a batch up to this size, since each batch costs the broker a write to disk. */
    private static final int BATCH_BYTES = 128 << 10;

    private transient List<Stage.Input> batch;
    private transient long bytes;
    private transient long waitMillis;

    abstract void process(List<Stage.Input> inputs);

    final void emit(Stage.Output result) {
        int partition = Objects.requireNonNullElse(result.partition(), -1);
        output.collect(new StreamRecord<>(Tuple3.of(partition, result.key(), Wire.bytes(result.envelope()))));
    }

    @Initializer
    @Override
    public void open() {
        batch = new ArrayList<>();
    }

    @Override
    public final void processElement(StreamRecord<Tuple3<Integer, Long, byte[]>> element) {
        Tuple3<Integer, Long, byte[]> record = element.getValue();
        Stage.Input input = new Stage.Input(record.f0, record.f1, Wire.openOrSkip(record.f2, "a scorer's input"));
        batch.add(input);
        bytes += record.f2.length;
        if (batch.size() >= Stage.BATCH && bytes >= BATCH_BYTES) {
            drain();
        } else if (batch.size() == 1) {
            var unused = getProcessingTimeService().registerTimer(System.currentTimeMillis() + waitMillis, time -> {
                if (!batch.isEmpty() && batch.get(0).equals(input)) {
                    drain();
                }
            });
        }
    }

    @Override
    public void prepareSnapshotPreBarrier(long checkpoint) {
        drain();
    }

    private void drain() {
        if (!batch.isEmpty()) {
            DeviceHealth.PROCESS.watch(() -> process(batch));
            // After a lone record the next is probably alone too, and a wait would only delay it.
            waitMillis = batch.size() > 1 ? WAIT_MILLIS : 0;
            batch.clear();
            bytes = 0;
        }
    }
}
