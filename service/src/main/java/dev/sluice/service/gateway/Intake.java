package dev.sluice.service.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.protobuf.ByteString;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.service.http.FileQuery;
import dev.sluice.service.http.RowsBody;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto.Barrier;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.jspecify.annotations.Nullable;

/** Writes to the raw topic, and reads back what was accepted. */
record Intake(Kafka kafka, KafkaProducer<String, byte[]> producer) {
    /** Room for a record's key and Kafka's own fields. */
    private static final int FRAME_BYTES = 4096;

    /** Returns once every row is durable. A row that does not parse goes on as its rejection, so the counts add up. */
    ObjectNode accept(ByteString body, FileQuery file) throws IOException {
        List<Future<RecordMetadata>> writes = new ArrayList<>();
        ArrayNode rejections = Json.MAPPER.createArrayNode();
        Consumer<Rejection> reject = rejection -> {
            rejections.add(rejection.toJson());
            writes.add(control(null, Wire.envelope().setRejection(Wire.encode(rejection))));
        };
        ArrayNode notices = Json.MAPPER.createArrayNode();
        RowsBody.read(body, file, notices::add, row -> {
            if (row instanceof Example example) {
                byte[] json = ExampleParser.forward(example).toString().getBytes(UTF_8);
                if (json.length > kafka.recordLimit() - FRAME_BYTES) {
                    reject.accept(kafka.tooLarge(example));
                } else {
                    writes.add(producer.send(new ProducerRecord<>(kafka.name(Topics.RAW), example.id(), json)));
                }
            } else {
                reject.accept((Rejection) row);
            }
        });
        producer.flush(); // The last rows would linger.
        writes.forEach(Kafka::join);
        return Json.object()
                .put("accepted", writes.size() - rejections.size())
                .put("rejected", rejections.size())
                .<ObjectNode>set("rejections", rejections)
                .set("notices", notices);
    }

    /** Writes every candidate that is not withdrawn, as a row that {@link #accept} takes again. */
    void writeKept(Consumer<String> lines, Withdrawals withdrawals) {
        Cursor.readEnvelopes(kafka, Topics.CANDIDATES, envelope -> {
            if (envelope.hasCandidate()
                    && !withdrawals.contains(envelope.getCandidate().getId())) {
                lines.accept(ExampleParser.forward(Wire.decode(envelope.getCandidate())) + "\n");
            }
        });
    }

    /** Puts a barrier behind all that any partition holds, and returns it with its ends. */
    Barrier send(Barrier barrier) {
        int parts = producer.partitionsFor(kafka.name(Topics.RAW)).size();
        Barrier.Builder placed = barrier.toBuilder();
        IntStream.range(0, parts)
                .mapToObj(part -> control(
                        part,
                        Wire.envelope()
                                .setBarrier(barrier.toBuilder().setPart(part).setParts(parts))))
                .toList()
                .forEach(copy -> placed.addEnds(Kafka.join(copy).offset()));
        return placed.build();
    }

    private Future<RecordMetadata> control(@Nullable Integer partition, Envelope.Builder envelope) {
        ProducerRecord<String, byte[]> record =
                new ProducerRecord<>(kafka.name(Topics.RAW), partition, null, "{}".getBytes(UTF_8));
        record.headers().add(Topics.CONTROL_HEADER, Wire.bytes(envelope));
        return producer.send(record);
    }
}
