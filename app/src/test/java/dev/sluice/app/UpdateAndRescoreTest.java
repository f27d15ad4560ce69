package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.client.Client;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.BlobStore;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** One data folder, through an update, a rescore and a restore. The reserve has room for every row, so the picks are exact. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
@Tag("slow")
class UpdateAndRescoreTest {
    private static final List<Example> ROWS = Fixtures.examples(330);
    private static final Duration PATIENCE = Duration.ofMinutes(3);
    private static final String LONG = "long";

    @TempDir
    Path folder;

    private Path targets;

    private RunningService serve(String data, Object... more) throws IOException {
        Stream<Object> usual = Stream.of("--warmup=0", "--projection=2", "--precision=fp32", "--targets=" + targets);
        return new ServiceThread(
                folder.resolve(data), Stream.concat(usual, Stream.of(more)).toArray());
    }

    private Path write(String name, List<Example> rows) throws IOException {
        return Fixtures.write(folder.resolve(name), rows);
    }

    private static List<Integer> revisions(Client client) {
        return client.admissions("t", 0).stream()
                .map(line -> Json.parse(line).get("revision").asInt())
                .toList();
    }

    @Test
    void aTargetOutlivesItsExamplesAndItsModel() throws Exception {
        write("t.jsonl", ROWS.subList(300, 306));
        write("given.jsonl", ROWS.subList(320, 325));
        targets = Files.writeString(
                folder.resolve("targets.yaml"),
                "t: {examples: t.jsonl, given: given.jsonl, budget: 20, hold: true, rate: 1}");
        Set<String> out = new HashSet<>();
        List<String> published;
        try (RunningService service = serve("data", "--max-tokens=48")) {
            update(service, out);
            published = service.client().admissions("t", 0);
        }
        Path backup = folder.resolve("backup");
        try (RunningService service = serve("data", "--seed=1", "--rescore")) {
            rescore(service, out, backup);
            assertThat(service.client().admissions("t", 0)).startsWith(published.toArray(String[]::new));
        }

        Run.of("restore", backup, "--data", folder.resolve("restored")).succeeded();
        write("t.jsonl", ROWS.subList(312, 318));
        try (RunningService service = serve("restored", "--seed=1", "--rescore", "--quality-gate=on")) {
            Client client = service.client();
            service.run("target", "add", "t", "--budget", 32).succeeded();
            service.run("target", "flush", "t").succeeded();

            assertThat(service.log()).contains("no new one is made");
            assertThat(client.status().at("/reference/number").asInt()).isEqualTo(1);
            assertThat(revisions(client)).as("the changed file makes an update").endsWith(2);
            try (BlobStore blobs = new BlobStore(service.kafka())) {
                assertThat(blobs.read("summary/t.1.2.1").getSummary().getGated())
                        .as("the target keeps the gate's setting")
                        .isFalse();
            }
            out.remove("odd-7");
            new GreedyOracle(service.kafka(), "t").checkGoesOnGreedily(client, published.size(), out);
        }
    }

    private void update(RunningService service, Set<String> out) throws Exception {
        Client client = service.client();
        client.send(ROWS.subList(0, 70), rejection -> {}, done -> {});
        client.send(List.of(Fixtures.example(LONG, "word ".repeat(14), "late")), rejection -> {}, done -> {});
        service.run("target", "flush", "t").succeeded();
        await().atMost(PATIENCE)
                .until(() -> client.status().at("/rejections/too_long").asInt() == 1);
        out.add(Json.parse(client.admissions("t", 0).get(2)).get("id").asText());
        client.withdraw(List.copyOf(out));
        int shifts = GreedyOracle.shifts(service.kafka()).size();
        Path examples = write("new.jsonl", List.of(ROWS.get(7), ROWS.get(310), ROWS.get(311)));

        assertThat(service.run("target", "add", "t", examples, "--budget", 23).err())
                .contains("sluice target update");
        assertThat(service.run("target", "update", "other", examples).err()).contains("there is no target other");
        assertThat(service.run("target", "update", "t", examples, "--budget", 23)
                        .succeeded()
                        .out())
                .contains("t (revision 1)");
        HttpRequest again = HttpRequest.newBuilder(service.url().resolve("/v1/targets/t?file=new.jsonl"))
                .method("PATCH", HttpRequest.BodyPublishers.ofFile(examples))
                .build();
        assertThat(HttpClient.newHttpClient()
                        .send(again, HttpResponse.BodyHandlers.ofString())
                        .body())
                .contains("\"revision\":1,");
        service.run("target", "flush", "t").succeeded();

        out.add("odd-7");
        new GreedyOracle(service.kafka(), "t").checkGoesOnGreedily(client, 20, out);
        assertThat(revisions(client)).hasSize(24).endsWith(0, 1, 1, 1, 1);
        assertThat(GreedyOracle.shifts(service.kafka())).hasSize(shifts);
        assertThat(service.run("explain", "odd-7").out()).contains("t: contaminated");
    }

    private void rescore(RunningService service, Set<String> out, Path backup) {
        Client client = service.client();
        await().atMost(PATIENCE)
                .until(() -> client.status().at("/reference/number").asInt() == 1);
        service.run("backup", backup).succeeded();
        client.send(ROWS.subList(70, 90), rejection -> {}, done -> {});
        service.run("target", "add", "t", "--budget", 26).succeeded();
        service.run("target", "flush", "t").succeeded();

        new GreedyOracle(service.kafka(), "t").checkGoesOnGreedily(client, 24, out);
        assertThat(revisions(client)).as("the unchanged file undoes no update").endsWith(1, 1, 1, 1, 1, 1, 1);
        await().atMost(PATIENCE).untilAsserted(() -> {
            JsonNode status = client.status();
            assertThat(status.at("/counts/scored").asInt()).isEqualTo(91);
            assertThat(status.at("/counts/rejected").asInt()).isZero();
            assertThat(status.at("/reference/rescore").isNull()).isTrue();
            assertThat(GreedyOracle.shifts(service.kafka())).allMatch(shift -> shift.getReferenceNumber() == 1);
            try (BlobStore blobs = new BlobStore(service.kafka())) {
                assertThat(blobs.names())
                        .filteredOn(name -> !name.matches("given/t.1/5-.*"))
                        .containsExactlyInAnyOrder("reference/1", "summary/t.1.1.1", "given/t.1/shift-1");
            }
        });
        assertThat(client.get("/v1/candidates/" + LONG).get("state").asText()).isEqualTo("scored");
        assertThat(client.get("/v1/rejections").toString()).doesNotContain("too_long");
    }
}
