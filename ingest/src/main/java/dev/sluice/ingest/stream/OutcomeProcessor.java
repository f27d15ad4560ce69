package dev.sluice.ingest.stream;

import com.google.common.primitives.Bytes;
import com.google.common.primitives.Ints;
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
 * A shift or a rejection replaces a deferral, and only a new reference replaces them.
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
        if (envelope.getReferenceNumber() < counters.reference()) {
            return; // A job of an earlier reference had yet to stop.
        }
        if (envelope.getReferenceNumber() > counters.reference()) {
            counters.restart(envelope.getReferenceNumber());
        }
        if (envelope.hasShift() && settle(envelope.getShift().getExample().getId())) {
            counters.score(envelope.getShift());
        } else if (envelope.hasRejection() && settle(envelope.getRejection().getId())) {
            counters.reject(Wire.decode(envelope.getRejection()));
        } else if (envelope.hasDeferred()) {
            defer(envelope.getDeferred().getExample().getId());
        }
    }

    private void defer(String id) {
        if (!has(id, SETTLED) && !has(id, DEFERRED)) {
            store.put("id/" + id, stamped(DEFERRED));
            counters.defer(1);
        }
    }

    /** Returns whether this is the row's first shift or rejection under the present reference. */
    private boolean settle(String id) {
        byte[] before = store.get("id/" + id);
        if (Arrays.equals(before, stamped(SETTLED))) {
            return false;
        }
        store.put("id/" + id, stamped(SETTLED));
        if (Arrays.equals(before, stamped(DEFERRED))) {
            counters.defer(-1);
        }
        return true;
    }

    private boolean has(String id, byte[] outcome) {
        return Arrays.equals(store.get("id/" + id), stamped(outcome));
    }

    private byte[] stamped(byte[] outcome) {
        return counters.reference() == 0 ? outcome : Bytes.concat(outcome, Ints.toByteArray(counters.reference()));
    }
}
