package dev.sluice.ingest.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.runtime.Initializer;
import dev.sluice.state.storage.Wire;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/** Reads each raw record, whoever produced it. */
final class ParseProcessor implements Processor<byte[], byte[], String, byte[]> {
    private static final int MOST_PARTITIONS = 100_000;

    private final Kafka kafka;
    private ProcessorContext<String, byte[]> context;
    private EarlyCommits commits;

    ParseProcessor(Kafka kafka) {
        this.kafka = kafka;
    }

    @Initializer
    @Override
    public void init(ProcessorContext<String, byte[]> context) {
        this.context = context;
        commits = new EarlyCommits(context);
    }

    @Override
    public void process(Record<byte[], byte[]> record) {
        commits.noteRecord();
        Header control = record.headers().lastHeader(Topics.CONTROL_HEADER);
        Envelope.Builder parsed = control != null ? control(control.value(), record) : parse(record);
        context.recordMetadata()
                .ifPresent(at ->
                        parsed.getOriginBuilder().setPartition(at.partition()).setOffset(at.offset()));
        context.forward(new Record<>("", Wire.bytes(parsed), context.currentSystemTimeMs()));
    }

    private Envelope.Builder parse(Record<byte[], byte[]> record) {
        Parsed row = ExampleParser.parse(record.value() == null ? new byte[0] : record.value(), place(record));
        if (!(row instanceof Example example)) {
            return Wire.envelope().setRejection(Wire.encode((Rejection) row));
        }
        Proto.Example candidate = Wire.encode(example);
        return candidate.getSerializedSize() > kafka.rowLimit()
                ? Wire.envelope().setRejection(Wire.encode(kafka.tooLarge(example)))
                : Wire.envelope().setCandidate(candidate);
    }

    /** Any producer can set the header, so only what a gateway could have written goes on. */
    private Envelope.Builder control(byte @Nullable [] header, Record<byte[], byte[]> record) {
        Envelope envelope = openOrEmpty(header);
        Barrier copy = envelope.getBarrier();
        if (copy.getPart() >= 0 && copy.getPart() < copy.getParts() && copy.getParts() <= MOST_PARTITIONS) {
            return Wire.envelope().setBarrier(copy);
        }
        if (envelope.hasRejection()) {
            return Wire.envelope().setRejection(envelope.getRejection());
        }
        return Wire.envelope()
                .setRejection(Wire.encode(new Rejection(
                        place(record),
                        "",
                        "foreign_header",
                        "the header " + Topics.CONTROL_HEADER + " is Sluice's own. Send the row without it.")));
    }

    private static Envelope openOrEmpty(byte @Nullable [] header) {
        try {
            return Wire.open(header == null ? new byte[0] : header);
        } catch (IllegalArgumentException | InputException e) {
            return Envelope.getDefaultInstance();
        }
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
