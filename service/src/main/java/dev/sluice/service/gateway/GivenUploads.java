package dev.sluice.service.gateway;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.util.concurrent.Uninterruptibles;
import com.google.protobuf.ByteString;
import dev.sluice.ingest.SpooledExamples;
import dev.sluice.service.http.FileQuery;
import dev.sluice.service.http.RowsBody;
import dev.sluice.state.Example;
import dev.sluice.state.Given;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.GivenStore;
import dev.sluice.state.storage.Spool;
import io.javalin.http.ConflictResponse;
import io.javalin.http.ServiceUnavailableResponse;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.apache.kafka.clients.producer.KafkaProducer;

/** Stores given rows before their target is added, so that it has all of them from its start. */
record GivenUploads(ControlView view, BlobStore blobStore, KafkaProducer<String, byte[]> producer) {
    private static final Duration PATIENCE = Duration.ofSeconds(45);

    /** Keeps a file's rows for the next target of this name. Sending the same file again changes nothing. */
    ObjectNode accept(String name, ByteString body, FileQuery file) throws IOException {
        ControlView.Snapshot now = view.read();
        if (now.targets().containsKey(Target.checkName(name))) {
            throw new ConflictResponse(
                    "target " + name + " exists, and takes no more given rows. Use another name, or remove it first.");
        }
        ObjectNode answer = Json.object();
        ArrayNode notices = answer.putArray("notices");
        List<Rejection> rejections = new ArrayList<>();
        try (Spool<Example> rows = SpooledExamples.empty()) {
            RowsBody.read(body, file, notices::add, row -> {
                if (row instanceof Example example) {
                    rows.add(example.withoutRow());
                } else {
                    rejections.add((Rejection) row);
                }
            });
            if (rows.isEmpty()) {
                throw new InputException("the body has no usable row. "
                        + (rejections.isEmpty() ? "Send a file of examples." : rejections.get(0)));
            }
            List<Given.Batch> batches = keep(Target.key(name, Targets.nextGeneration(now, name)), Given.split(rows));
            answer.put("accepted", rows.size()).put("rejected", rejections.size());
            batches.stream().map(Given.Batch::id).forEach(answer.putArray("batches")::add);
        }
        rejections.stream().map(Rejection::toJson).forEach(answer.putArray("rejections")::add);
        return answer;
    }

    /** Stores the rows that came with a new target's request, and fails unless it then has every batch. */
    void complete(Target target, GivenRequest request) {
        keep(target.key(), request.pieces());
        Set<String> stored = blobStore.names();
        for (Given.Batch batch : target.given().batches()) {
            if (!stored.contains(GivenStore.name(target.key(), batch))) {
                throw new InputException("no batch %s waits for target %s. Send its rows to POST /v1/targets/%s/given."
                        .formatted(batch.id(), target.name(), target.name()));
            }
        }
    }

    private List<Given.Batch> keep(String targetKey, List<List<Example>> pieces) {
        List<Given.Batch> batches = new ArrayList<>();
        for (List<Example> piece : pieces) {
            Given.Batch batch = Given.Batch.of(piece);
            String blob = GivenStore.name(targetKey, batch);
            if (!blobStore.names().contains(blob)) {
                blobStore.putUnfenced(producer, blob, GivenStore.encode(piece));
                awaitVisible(blob);
            }
            batches.add(batch);
        }
        return batches;
    }

    /** A job's open transaction in the topic hides all that is written after it. */
    private void awaitVisible(String blob) {
        Instant deadline = Instant.now().plus(PATIENCE);
        while (!blobStore.names().contains(blob)) {
            if (Instant.now().isAfter(deadline)) {
                throw new ServiceUnavailableResponse(
                        "the given rows are written, but Kafka does not show them yet. Try again shortly.");
            }
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(50));
        }
    }
}
