package dev.sluice.ingest.stream;

import dev.sluice.state.Initializer;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto.Envelope;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/** Counts the scorer's shifts and publishes its rejections, once each: the scorer itself may repeat them. */
final class OutcomeProcessor implements Processor<String, byte[], String, byte[]> {
    private KeyValueStore<String, byte[]> store;
    private StageCounters counters;

    @Initializer
    @Override
    public void init(ProcessorContext<String, byte[]> context) {
        store = context.getStateStore(Board.SCORER);
        counters = new StageCounters(Board.SCORER, context, store);
    }

    @Override
    public void process(Record<String, byte[]> record) {
        Envelope envelope = Wire.openOrSkip(record.value(), Topics.SHIFTS);
        if (envelope.hasShift() && isFirst(envelope.getShift().getExample().getId())) {
            counters.pass(envelope.getShift().getTokens());
        } else if (envelope.hasRejection() && isFirst(envelope.getRejection().getId())) {
            counters.reject(Wire.decode(envelope.getRejection()));
        }
    }

    private boolean isFirst(String id) {
        return store.putIfAbsent("id/" + id, new byte[0]) == null;
    }
}
