package dev.sluice.ingest.stream;

import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.runtime.Initializer;
import dev.sluice.state.storage.Wire;
import java.util.Arrays;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * Counts the scorer's shifts and deferrals, and publishes its rejections, once each: the scorer itself may repeat them.
 * A shift or a rejection replaces a deferral, and nothing replaces them.
 */
final class OutcomeProcessor implements Processor<String, byte[], String, byte[]> {
    private static final byte[] SETTLED = {};
    private static final byte[] DEFERRED = {1};

    private KeyValueStore<String, byte[]> store;
    private StageCounters counters;

    @Initializer
    @Override
    public void init(ProcessorContext<String, byte[]> context) {
        store = context.getStateStore(ControlView.SCORER);
        counters = new StageCounters(ControlView.SCORER, context, store);
    }

    @Override
    public void process(Record<String, byte[]> record) {
        Envelope envelope = Wire.openOrSkip(record.value(), Topics.SHIFTS);
        if (envelope.hasShift() && settle(envelope.getShift().getExample().getId())) {
            counters.score(envelope.getShift());
        } else if (envelope.hasRejection() && settle(envelope.getRejection().getId())) {
            counters.reject(Wire.decode(envelope.getRejection()));
        } else if (envelope.hasDeferred()
                && store.putIfAbsent("id/" + envelope.getDeferred().getExample().getId(), DEFERRED) == null) {
            counters.defer(1);
        }
    }

    /** Returns whether this is the row's first shift or rejection. */
    private boolean settle(String id) {
        byte[] before = store.get("id/" + id);
        if (Arrays.equals(before, SETTLED)) {
            return false;
        }
        store.put("id/" + id, SETTLED);
        if (before != null) {
            counters.defer(-1);
        }
        return true;
    }
}
