package dev.sluice.app.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.cli.Console;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.Given;
import dev.sluice.state.Rejection;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;

/** Uploads the given rows of a target that is about to be added, a request at a time. */
record GivenSender(Client client, Console console) {
    /** Returns the ids of their batches. A target that exists is sent nothing, since the ids tell whether it has these rows. */
    List<String> send(String target, List<List<Example>> files) {
        if (files.isEmpty() || exists(target)) {
            return files.stream().map(rows -> Given.Batch.of(rows).id()).toList();
        }
        LongConsumer done = console.start(
                "Sending the given rows", files.stream().mapToLong(List::size).sum());
        List<String> batches = new ArrayList<>();
        for (List<Example> rows : files) {
            for (List<Example> piece : Given.split(rows)) {
                JsonNode answer = client.postGiven(target, lines(piece));
                answer.path("batches").forEach(batch -> batches.add(batch.asText()));
                answer.path("rejections").forEach(rejection -> console.remark(Rejection.fromJson(rejection)));
                done.accept(piece.size());
            }
        }
        return batches;
    }

    private boolean exists(String target) {
        return client.targets()
                .valueStream()
                .anyMatch(known -> known.path("name").asText().equals(target));
    }

    private static String lines(List<Example> rows) {
        return rows.stream()
                .map(row -> ExampleParser.forward(row.withoutRow()) + "\n")
                .collect(Collectors.joining());
    }
}
