package dev.sluice.app;

import static dev.sluice.app.GuardedService.FULL;
import static dev.sluice.app.GuardedService.READ;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.client.Client;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.service.gateway.Gateway;
import dev.sluice.service.gateway.IntakeLimits;
import dev.sluice.service.http.Access;
import dev.sluice.service.http.HttpServer;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * One guarded service, used as its callers would. The tests run in any order, since none changes the pool or another
 * test's target. Those that change the pool are in {@link ChangingPoolTest}.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(value = 5, unit = TimeUnit.MINUTES)
@Tag("slow")
class ServiceTest {
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    private Path folder;
    private GuardedService guarded;
    private RunningService service;
    private Client client;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        this.folder = folder;
        guarded = new GuardedService(folder);
        service = guarded.service;
        client = guarded.client;
        guarded.fill();
    }

    @AfterAll
    void stop() throws IOException {
        guarded.close();
    }

    @ParameterizedTest
    @CsvSource({
        "GET, /healthz, none, 200",
        "GET, /readyz, none, 200",
        "GET, /metrics, none, 401",
        "GET, /openapi.json, none, 401",
        "GET, /v1/status, full-secre, 401",
        "GET, /v1/status, read-secret, 200",
        "POST, /v1/candidates, read-secret, 403",
        "POST, /v1/preview, read-secret, 403",
        "GET, /v1/search?text=sum, read-secret, 200",
        "GET, /v1/search, full-secret, 400",
        "DELETE, /v1/targets/declared, read-secret, 403",
        "DELETE, /v1/candidates/sum-0, read-secret, 403",
        "GET, /v1/targets/declared/given, read-secret, 403",
        "POST, /v1/targets/declared/given, full-secret, 409",
        "POST, /v1/targets/absent/given, full-secret, 400",
        "POST, /v1/withdrawals, full-secret, 400",
        "GET, /v1/targets/absent, full-secret, 404",
        "GET, /v1/nowhere, full-secret, 404",
        "PUT, /v1/targets/..%2Fup, full-secret, 400",
        "PUT, /v1/targets/empty, full-secret, 400",
        "PUT, /v1/targets/declared?budget=12&hodl=true, full-secret, 400",
        "PUT, /v1/targets/declared?budget=99999999999, full-secret, 400",
        "POST, /v1/targets/declared/flush?earnt=true, full-secret, 400",
        "GET, /v1/targets/declared/selection?round=1&round=2, full-secret, 400",
        "GET, /v1/targets/declared/selection?round=0, full-secret, 400",
        "GET, /v1/targets/declared/admissions?after=-1, full-secret, 400"
    })
    void answersEachCallerAsTheirTokenAllows(String method, String path, String token, int status) throws Exception {
        HttpResponse<String> response = guarded.call(method, path, token, "");

        assertThat(response.statusCode()).as(response.body()).isEqualTo(status);
        if (status >= 400) {
            assertThat(response.headers().firstValue("Content-Type"))
                    .hasValue("application/problem+json;charset=utf-8");
            assertThat(Json.parse(response.body()).get("detail").asText()).isNotBlank();
        }
    }

    @Test
    void twoGatewaysThatRaceForOneNameAgreeWithTheSelector() throws Exception {
        String file = Fixtures.example("x", "Name a colour.", "Red").row();
        try (Gateway gateway = anotherGateway("racing");
                HttpServer second = new HttpServer(Access.local(0), Optional::empty, gateway::routes)) {
            var elsewhere = HttpClient.newHttpClient()
                    .sendAsync(
                            HttpRequest.newBuilder(second.url().resolve("/v1/targets/raced?budget=3&rate=0.001"))
                                    .PUT(HttpRequest.BodyPublishers.ofString(file))
                                    .build(),
                            HttpResponse.BodyHandlers.ofString());
            int here = guarded.call("PUT", "/v1/targets/raced?budget=4&rate=0.002", FULL, file)
                    .statusCode();
            assertThat(List.of(here, elsewhere.get().statusCode())).containsExactlyInAnyOrder(201, 409);
        }
        JsonNode target = service.run("target", "flush", "raced", "--json", "--token", FULL)
                .json();
        assertThat(target.get("admitted").asInt())
                .isEqualTo(target.get("budget").asInt());
        client.remove("raced");
    }

    private Gateway anotherGateway(String index) {
        return new Gateway(
                service.kafka(),
                new Topics(2, (short) 1),
                IntakeLimits.DEFAULT,
                ColumnMapping.NONE,
                folder.resolve(index),
                Optional::empty);
    }

    @Test
    void followEndsWhenAFlushHasAdmittedAllThereIs() {
        service.run(
                        "target",
                        "add",
                        "roomy",
                        folder.resolve("wanted.jsonl"),
                        "--budget",
                        500,
                        "--expect",
                        50_000,
                        "--token",
                        FULL)
                .succeeded();
        client.flush("roomy", false);

        assertThat(service.run("follow", "roomy", "--exit", "--token", FULL)
                        .succeeded()
                        .out()
                        .lines())
                .hasSize(100);
        assertThat(client.target("roomy").get("rate").asDouble()).isEqualTo(0.01);
        client.remove("roomy");
    }

    @Test
    void aBusyPortIsRefusedBeforeAnythingStarts() {
        Path data = folder.resolve("second");

        Run run = Run.of(
                "serve", "--model", Fixtures.TINY_MODEL, "--port", service.url().getPort(), "--data", data);

        assertThat(run.status()).isEqualTo(2);
        assertThat(run.err()).contains("Choose another --port");
        assertThat(data).doesNotExist();
    }

    @Test
    void aRowFromAnyProducerIsReadAndACopyOfTheTargetIsWithheld() {
        assertThat(client.target("declared").get("contaminated").asInt()).isEqualTo(1);
        assertThat(client.admissions("declared", 0)).hasSize(12).noneMatch(line -> line.contains("\"leak\""));
        assertThat(client.status().at("/rejections/invalid_json").asInt()).isEqualTo(1);
    }

    @Test
    void eventsResumeAtAnyRankWithNoGapAndNoRepeat() throws Exception {
        List<String> all = client.admissions("declared", 0);
        for (int rank = 0; rank < 12; rank += 5) {
            String events = guarded.call(
                            "GET",
                            "/v1/targets/declared/admissions?after=1&limit=2",
                            READ,
                            "",
                            "Accept",
                            "text/event-stream",
                            "Last-Event-ID",
                            "" + rank)
                    .body();
            assertThat(events.replace(":\n\n", ""))
                    .isEqualTo("id: %d\ndata: %s\n\nid: %d\ndata: %s\n\n"
                            .formatted(rank + 1, all.get(rank), rank + 2, all.get(rank + 1)));
        }
    }

    @Test
    void theSamePutChangesNothingAndOnlyTheBudgetMayRise() throws Exception {
        String file = Fixtures.example("x", "Name a colour.", "Red").row();
        Function<Integer, String> body = budget -> "{\"examples\": [" + file + "], \"budget\": " + budget + "}";

        assertThat(guarded.call("PUT", "/v1/targets/life?budget=2", FULL, file).statusCode())
                .isEqualTo(201);
        assertThat(guarded.call("PUT", "/v1/targets/life", FULL, body.apply(2)).statusCode())
                .isEqualTo(200);
        assertThat(guarded.call("PUT", "/v1/targets/life", FULL, body.apply(1)).statusCode())
                .isEqualTo(409);
        assertThat(guarded.call("PUT", "/v1/targets/life", FULL, body.apply(2).replace("Red", "Blue"))
                        .body())
                .contains("409", "sluice target update");
        service.run("target", "flush", "life", "--token", FULL).succeeded();
        List<String> before = client.admissions("life", 0);

        service.run("target", "add", "life", "--budget", 5, "--token", FULL).succeeded();
        service.run("target", "flush", "life", "--token", FULL).succeeded();
        assertThat(client.admissions("life", 0)).hasSize(5).startsWith(before.get(0), before.get(1));
    }

    @Test
    void processedRowsAreTrimmedAndCandidatesKept() {
        try (KafkaConsumer<String, byte[]> consumer = service.kafka().consumer()) {
            Function<String, Long> start = topic -> consumer.beginningOffsets(List.of(new TopicPartition(topic, 0)))
                    .get(new TopicPartition(topic, 0));
            await().pollInSameThread()
                    .atMost(PATIENCE)
                    .until(() -> start.apply(Topics.RAW) > 0 && start.apply(Topics.PARSED) > 0);
            assertThat(Stream.of(Topics.CANDIDATES, Topics.SHIFTS, Topics.admitted("declared"))
                            .map(start))
                    .containsOnly(0L);
        }
    }

    @Test
    void theKeptCandidatesMoveToAServiceWithAnotherReference() throws Exception {
        List<String> old = client.admissions("declared", 0);
        Path kept = folder.resolve("kept.jsonl");
        Files.writeString(kept, guarded.call("GET", "/v1/candidates", READ, "").body());

        try (RunningService next = new ServiceThread(
                folder.resolve("next"),
                "--seed",
                1,
                "--warmup",
                0,
                "--projection",
                2,
                "--targets",
                folder.resolve("targets.yaml"))) {
            next.run("send", kept).succeeded();
            JsonNode target = next.run("target", "flush", "declared", "--json").json();

            assertThat(target.get("seen")).isEqualTo(client.target("declared").get("seen"));
            assertThat(next.client().status().at("/reference/fingerprint"))
                    .isNotEqualTo(client.status().at("/reference/fingerprint"));
            assertThat(next.run("export", "declared").out().lines())
                    .hasSize(12)
                    .isSubsetOf(Files.readAllLines(folder.resolve("pool.jsonl")));
        }
        assertThat(client.admissions("declared", 0)).isEqualTo(old);
    }

    @Test
    void metricsCountStagesRejectionsAndTargets() throws Exception {
        assertThat(guarded.call("GET", "/metrics", READ, "").body())
                .contains(
                        "sluice_target_admissions_total{target=\"declared\"} 12.0",
                        "sluice_rejections_total{reason=\"invalid_json\"} 1.0",
                        "sluice_ready 1.0")
                .containsPattern("sluice_tokens_total\\{stage=\"scorer\"} [1-9]")
                .containsPattern("sluice_lag_rows\\{stage=\"ingest\"} \\d");
    }

    @Test
    void theOpenApiDocumentHasExactlyTheRoutesAndFields() throws Exception {
        JsonNode spec =
                Json.parse(guarded.call("GET", "/openapi.json", READ, "").body());
        List<String> documented = new ArrayList<>();
        spec.get("paths")
                .forEachEntry((path, item) -> item.forEachEntry((method, operation) -> {
                    if (operation.has("responses")) {
                        documented.add(method.toUpperCase(Locale.ROOT) + " " + path.replaceAll("\\{\\w+}", "{}"));
                    }
                }));
        try (Gateway gateway = anotherGateway("index");
                HttpServer server = new HttpServer(Access.local(0), Optional::empty, gateway::routes)) {
            assertThat(documented)
                    .containsExactlyInAnyOrderElementsOf(server.routes().stream()
                            .map(route -> route.replaceAll("\\{\\w+}|<\\w+>|\\*", "{}"))
                            .toList());
        }
        ObjectNode admission =
                (ObjectNode) Json.parse(client.admissions("declared", 0).get(0));
        // These two are not required, since the admissions that earlier releases published have neither.
        assertThat(admission.remove("generation").asInt()).isEqualTo(1);
        assertThat(admission.remove("revision").asInt(-1)).isZero();
        Map.of("Status", client.status(), "Target", client.target("declared"), "Admission", admission)
                .forEach((name, answer) -> assertThat(answer.properties())
                        .extracting(Map.Entry::getKey)
                        .containsExactlyInAnyOrderElementsOf(spec.at("/components/schemas/" + name + "/required")
                                .valueStream()
                                .map(JsonNode::asText)
                                .toList()));
    }
}
