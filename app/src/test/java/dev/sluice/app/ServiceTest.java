package dev.sluice.app;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.client.Client;
import dev.sluice.service.gateway.Gateway;
import dev.sluice.service.gateway.IntakeLimits;
import dev.sluice.service.http.Access;
import dev.sluice.service.http.HttpServer;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.net.URI;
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
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** One guarded service, used as its callers would. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(value = 5, unit = TimeUnit.MINUTES)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Tag("slow")
class ServiceTest {
    private static final String FULL = "full-secret";
    private static final String READ = "read-secret";
    private static final Duration PATIENCE = Duration.ofMinutes(2);
    private static final String LEAKED =
            "A farmer plants eleven rows of beans with nine seeds in each row. How many seeds is that?";

    private final HttpClient http = HttpClient.newHttpClient();
    private Path folder;
    private ServiceProcess service;
    private Client client;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        this.folder = folder;
        Path pool = Fixtures.write(folder.resolve("pool.jsonl"), Fixtures.examples(100));
        Fixtures.write(folder.resolve("wanted.jsonl"), List.of(Fixtures.example("w", LEAKED, "It is 99.")));
        Path targets = Files.writeString(
                folder.resolve("targets.yaml"), "declared:\n  examples: wanted.jsonl\n  budget: 12\n");
        service = new ServiceProcess(
                folder.resolve("data"),
                "--calibrate-on",
                pool,
                "--warmup",
                0,
                "--targets",
                targets,
                "--max-backlog",
                1000,
                "--token-file",
                Files.writeString(folder.resolve("token"), FULL + "\n"),
                "--read-token",
                READ);
        client = new Client(service.url(), FULL);
        client.send(Fixtures.examples(100), rejection -> {}, done -> {});
        try (KafkaProducer<String, byte[]> anyone = service.kafka().producer()) {
            for (String row : List.of(Fixtures.example("leak", LEAKED, "99").row(), "not JSON")) {
                Kafka.join(anyone.send(new ProducerRecord<>(Topics.RAW, row.getBytes(UTF_8))));
            }
        }
        service.run("target", "flush", "declared", "--token", FULL).succeeded();
    }

    @AfterAll
    void stop() throws IOException {
        service.stop();
        assertThat(service.log()).contains("Stopping.").doesNotContain(FULL, READ, "ERROR");
    }

    private HttpResponse<String> call(String method, String path, String token, String body, String... headers)
            throws Exception {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(service.url() + path))
                .method(method, HttpRequest.BodyPublishers.ofString(body))
                .header("Authorization", "Bearer " + token);
        return http.send(
                (headers.length == 0 ? request : request.headers(headers)).build(),
                HttpResponse.BodyHandlers.ofString());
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
        "DELETE, /v1/targets/declared, read-secret, 403",
        "DELETE, /v1/candidates/sum-0, read-secret, 403",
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
        HttpResponse<String> response = call(method, path, token, "");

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
            var elsewhere = http.sendAsync(
                    HttpRequest.newBuilder(second.url().resolve("/v1/targets/raced?budget=3&rate=0.001"))
                            .PUT(HttpRequest.BodyPublishers.ofString(file))
                            .build(),
                    HttpResponse.BodyHandlers.ofString());
            int here = call("PUT", "/v1/targets/raced?budget=4&rate=0.002", FULL, file)
                    .statusCode();
            assertThat(List.of(here, elsewhere.get().statusCode())).containsExactlyInAnyOrder(201, 409);
        }
        JsonNode target = service.run("target", "flush", "raced", "--json", "--token", FULL)
                .json();
        assertThat(target.get("admitted").asInt())
                .isEqualTo(target.get("budget").asInt());
        client.remove("raced");
    }

    @Test
    @Order(3)
    void aWithdrawnRowLeavesEveryViewAndItsSlotIsFilledAgain() throws Exception {
        Example secret = Fixtures.example("a/secret", "Where does Ann Example live?", "At 1 Hidden Lane.");
        String sourced = "{\"source\": \"Ann Example's diary\", " + secret.row().substring(1);
        assertThat(call("POST", "/v1/candidates", FULL, sourced).statusCode()).isEqualTo(202);
        client.putTarget(
                "all",
                // Like the secret, so that it is admitted.
                List.of(
                        Fixtures.example("t1", "Which way is the shop?", "At 1 Hidden Road."),
                        Fixtures.example("t2", "And the school?", "At 2 Hidden Way.")),
                Json.object().put("budget", 101).put("hold", true));
        service.run("target", "flush", "all", "--token", FULL).succeeded();
        List<String> published = client.admissions("all", 0);
        assertThat(published).anyMatch(line -> line.contains("Hidden Lane"));

        assertThat(call("POST", "/v1/withdrawals", FULL, "{\"ids\": [\"a/secret\", \"typo\"]}")
                        .statusCode())
                .isEqualTo(404);
        assertThat(client.withdrawn()).isEmpty();
        assertThat(call("DELETE", "/v1/candidates/a%2Fsecret", FULL, "").statusCode())
                .isEqualTo(204);
        assertThat(client.withdraw(List.of("a/secret"))).isZero();

        for (String path : List.of(
                "/v1/candidates",
                "/v1/candidates/a%2Fsecret",
                "/v1/candidates/sum-0",
                "/v1/rejections",
                "/v1/targets/all/admissions",
                "/v1/targets/all/selection",
                "/v1/targets/all/selection?format=openai",
                "/v1/targets/all/insights?limit=200")) {
            HttpResponse<String> answer = call("GET", path, READ, "");
            assertThat(answer.statusCode()).as(path).isEqualTo(200);
            assertThat(answer.body()).as(path).doesNotContain("Ann Example", "Hidden Lane");
        }
        assertThat(service.run("export", "all", "--token", READ).out().lines())
                .hasSize(100)
                .noneMatch(row -> row.contains("Hidden"));
        assertThat(service.run("explain", "a/secret", "--token", READ).out()).contains("all: withdrawn at rank");
        assertThat(call("GET", "/v1/withdrawals?limit=1", READ, "", "Accept", "text/event-stream")
                        .body())
                .isEqualTo("id: 1\ndata: {\"sequence\":1,\"id\":\"a/secret\"}\n\n");

        service.run("target", "flush", "all", "--token", FULL).succeeded();
        List<String> served = client.admissions("all", 0);
        assertThat(served).hasSize(102);
        assertThat(served.subList(0, 101)).zipSatisfy(published, (now, before) -> {
            if (before.contains("Hidden Lane")) {
                assertThat(now).contains("\"id\":\"a/secret\"", "\"withdrawn\":true");
            } else {
                assertThat(now).isEqualTo(before);
            }
        });
        assertThat(client.target("all").get("withdrawn").asInt()).isEqualTo(1);
        assertThat(client.get("/v1/targets/all/insights").get("estimate").asDouble())
                .isCloseTo(client.target("all").get("estimate").asDouble(), within(1e-5));
    }

    private Gateway anotherGateway(String index) {
        return new Gateway(
                service.kafka(),
                new Topics(2, (short) 1),
                IntakeLimits.DEFAULT,
                folder.resolve(index),
                Optional::empty);
    }

    @Test
    @Order(2) // While the pool is small.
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
    void wrongStartsAreRefusedWithStatusTwo() {
        Function<List<Object>, Run> serve = options -> Run.of(Stream.concat(
                        Stream.of(
                                "serve", "--model", Fixtures.TINY_MODEL, "--port", 0, "--data", folder.resolve("data")),
                        options.stream())
                .toArray());
        assertThat(serve.apply(List.of("--host", "0.0.0.0")))
                .matches(run -> run.status() == 2 && run.err().contains("needs a token"));
        assertThat(serve.apply(List.of()))
                .matches(run -> run.status() == 2 && run.err().contains("in use by another Sluice"));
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
            String events = call(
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

        assertThat(call("PUT", "/v1/targets/life?budget=2", FULL, file).statusCode())
                .isEqualTo(201);
        assertThat(call("PUT", "/v1/targets/life", FULL, body.apply(2)).statusCode())
                .isEqualTo(200);
        assertThat(call("PUT", "/v1/targets/life", FULL, body.apply(1)).statusCode())
                .isEqualTo(409);
        assertThat(call("PUT", "/v1/targets/life", FULL, body.apply(2).replace("Red", "Blue"))
                        .body())
                .contains("409", "remove it first");
        service.run("target", "flush", "life", "--token", FULL).succeeded();
        List<String> before = client.admissions("life", 0);

        service.run("target", "add", "life", "--budget", 5, "--token", FULL).succeeded();
        service.run("target", "flush", "life", "--token", FULL).succeeded();
        assertThat(client.admissions("life", 0)).hasSize(5).startsWith(before.get(0), before.get(1));
    }

    @Test
    @Order(Integer.MAX_VALUE) // It leaves a backlog.
    void aFullBacklogSlowsSendAndEachRoundExportsByItself() throws Exception {
        client.putTarget(
                "rounds",
                Fixtures.examples(3003).subList(3000, 3003),
                Json.object().put("budget", 10).put("rate", 0.02).put("repeat", true));
        List<Example> rows = Fixtures.examples(1900);
        String flood = rows.subList(100, 1800).stream().map(Example::row).collect(Collectors.joining("\n"));
        long before = client.status().at("/counts/read").asLong();
        assertThat(call("POST", "/v1/candidates", FULL, flood).statusCode()).isEqualTo(202);
        assertThat(client.status().at("/counts/read").asLong()).isEqualTo(before + 1700);

        HttpResponse<String> refused =
                call("POST", "/v1/candidates", FULL, rows.get(0).row());
        assertThat(refused.statusCode()).isEqualTo(429);
        assertThat(refused.headers().firstValue("Retry-After")).hasValue("2");
        List<String> notices = new ArrayList<>();
        assertThat(new Client(service.url(), FULL, notices::add)
                        .send(rows.subList(1800, 1900), rejection -> {}, done -> {}))
                .isEqualTo(100);
        assertThat(notices).singleElement().asString().contains("rows wait to be scored");

        await().atMost(PATIENCE)
                .until(() -> client.target("rounds").get("round").asInt() > 2);
        List<String> second = client.admissions("rounds", 10).subList(0, 10).stream()
                .map(line -> Json.parse(line).get("row").toString())
                .toList();
        assertThat(call("GET", "/v1/targets/rounds/selection?round=2", READ, "")
                        .body()
                        .lines())
                .isEqualTo(second);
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
    @Order(1) // Before any other test sends rows that are not in the pool.
    void theKeptCandidatesMoveToAServiceWithAnotherReference() throws Exception {
        List<String> old = client.admissions("declared", 0);
        Path kept = folder.resolve("kept.jsonl");
        Files.writeString(kept, call("GET", "/v1/candidates", READ, "").body());

        try (ServiceProcess next = new ServiceProcess(
                folder.resolve("next"),
                "--seed",
                1,
                "--warmup",
                0,
                "--projection",
                4,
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
    void aTargetHasWeightedPartsAndWarnsOfAStreamUnlikeTheReference() throws Exception {
        List<Example> rows = Fixtures.examples(6);
        Path sums = Fixtures.write(folder.resolve("sums.jsonl"), List.of(rows.get(0), rows.get(3)));
        Path odd = Fixtures.write(folder.resolve("odd.jsonl"), List.of(rows.get(1)));
        Object[] add = {
            "target",
            "add",
            "mixed",
            "sums=" + sums,
            "odd=" + odd,
            "--budget",
            500,
            "--token",
            FULL,
            "--weight",
            "odd=2"
        };
        service.run(add).succeeded();
        service.run(add).succeeded();
        add[add.length - 1] = "odd=3";
        assertThat(service.run(add).err()).contains("other examples or weights");

        client.send(
                IntStream.range(0, 250)
                        .mapToObj(i -> Fixtures.example("long-" + i, "Repeat " + i, "on and on ".repeat(8)))
                        .toList(),
                rejection -> {},
                done -> {});
        service.run("target", "flush", "mixed", "--earned", "--token", FULL).succeeded();

        assertThat(client.target("mixed").get("parts"))
                .hasToString("{\"sums\":{\"weight\":1.0,\"examples\":2},\"odd\":{\"weight\":2.0,\"examples\":1}}");
        assertThat(client.target("mixed").get("drifted").asBoolean()).isTrue();
        assertThat(service.run("status", "--token", FULL).out()).contains("Warning: the latest arrivals are unlike");
        client.remove("mixed");
    }

    @Test
    void metricsCountStagesRejectionsAndTargets() throws Exception {
        assertThat(call("GET", "/metrics", READ, "").body())
                .contains(
                        "sluice_target_admissions_total{target=\"declared\"} 12.0",
                        "sluice_rejections_total{reason=\"invalid_json\"} 1.0",
                        "sluice_ready 1.0")
                .containsPattern("sluice_tokens_total\\{stage=\"scorer\"} [1-9]")
                .containsPattern("sluice_lag_rows\\{stage=\"ingest\"} \\d");
    }

    @Test
    void theOpenApiDocumentHasExactlyTheRoutesAndFields() throws Exception {
        JsonNode spec = Json.parse(call("GET", "/openapi.json", READ, "").body());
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
        // It is not required, since the admissions that earlier releases published have none.
        assertThat(admission.remove("generation").asInt()).isEqualTo(1);
        Map.of("Status", client.status(), "Target", client.target("declared"), "Admission", admission)
                .forEach((name, answer) -> assertThat(answer.properties())
                        .extracting(Map.Entry::getKey)
                        .containsExactlyInAnyOrderElementsOf(spec.at("/components/schemas/" + name + "/required")
                                .valueStream()
                                .map(JsonNode::asText)
                                .toList()));
    }
}
