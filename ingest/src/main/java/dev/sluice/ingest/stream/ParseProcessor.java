package dev.sluice.ingest.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.ingest.RowParser;
import dev.sluice.state.Example;
import dev.sluice.state.Initializer;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.Wire;
import dev.sluice.state.kafka.Topics;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;

/** Reads each raw record, whoever produced it. */
final class ParseProcessor implements Processor<byte[], byte[], String, byte[]> {
    private ProcessorContext<String, byte[]> context;

    @Initializer
    @Override
    public void init(ProcessorContext<String, byte[]> context) {
        this.context = context;
    }

    @Override
    public void process(Record<byte[], byte[]> record) {
        Header control = record.headers().lastHeader(Topics.CONTROL_HEADER);
        byte[] parsed = control != null ? control.value() : parse(record);
        context.forward(new Record<>("", parsed, context.currentSystemTimeMs()));
    }

    private byte[] parse(Record<byte[], byte[]> record) {
        Parsed row = RowParser.parse(record.value() == null ? new byte[0] : record.value(), place(record));
        return Wire.bytes(
                row instanceof Example example
                        ? Wire.envelope().setCandidate(Wire.encode(example))
                        : Wire.envelope().setRejection(Wire.encode((Rejection) row)));
    }

    private String place(Record<byte[], byte[]> record) {
        Header given = record.headers().lastHeader(Topics.PLACE_HEADER);
        if (given != null && given.value() != null) {
            return new String(given.value(), UTF_8);
        }
        return context.recordMetadata()
                .map(at -> at.topic() + "-" + at.partition() + ":" + at.offset())
                .orElse(Topics.RAW);
    }
}
