package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.ByteString;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.flink.JobSettings;
import dev.sluice.scorer.flink.Reconciler;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.service.embedded.EmbeddedBroker;
import dev.sluice.service.embedded.FlinkNodes;
import dev.sluice.service.gateway.Gateway;
import dev.sluice.service.gateway.IntakeLimits;
import dev.sluice.service.gateway.TargetsFile;
import dev.sluice.service.http.Access;
import dev.sluice.service.http.HttpServer;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Wire;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import org.apache.kafka.clients.admin.Admin;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;

/** A gateway and its broker, with no other stage. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Tag("slow")
class GatewayTest {
    private static final Topics TOPICS = new Topics(1, (short) 1);

    private final HttpClient http = HttpClient.newHttpClient();
    private EmbeddedBroker broker;
    private Gateway gateway;
    private HttpServer server;

    @BeforeAll
    void start(@TempDir Path folder) throws Exception {
        broker = new EmbeddedBroker(folder.resolve("kafka"), 0);
        try (Admin admin = broker.kafka().admin()) {
            TOPICS.prepare(admin, name -> name);
        }
        Kafka impatient = broker.kafka().with(Map.of("default.api.timeout.ms", "4000", "request.timeout.ms", "4000"));
        gateway = new Gateway(
                impatient,
                TOPICS,
                IntakeLimits.DEFAULT,
                ColumnMapping.parse("prompt=Frage,reply=Antwort"),
                folder.resolve("index"),
                Optional::empty);
        server = new HttpServer(Access.local(0), gateway::problem, gateway::routes);
    }

    @AfterAll
    void stop() {
        server.close();
        gateway.close();
        broker.close();
    }

    private HttpResponse<String> call(String method, String path, String body) throws Exception {
        return http.send(
                HttpRequest.newBuilder(server.url().resolve(path))
                        .method(method, HttpRequest.BodyPublishers.ofString(body))
                        .build(),
                HttpResponse.BodyHandlers.ofString());
    }

    @Test
    @Order(1)
    void theServicesColumnsHoldForAnUploadThatHasThemAndNamesNoOthers() throws Exception {
        String german = "Frage,Antwort\nWer?,Ich.\n";

        assertThat(firstPrompt("", german)).isEqualTo("Wer?");
        assertThat(firstPrompt("?columns=prompt=Antwort,reply=Frage", german)).isEqualTo("Ich.");
        assertThat(firstPrompt("", "question,answer\nWho?,Me.\n")).isEqualTo("Who?");
    }

    private String firstPrompt(String query, String file) throws Exception {
        return Json.parse(call("POST", "/v1/preview" + query, file).body())
                .at("/rows/0/messages/0/content")
                .asText();
    }

    @Test
    @Order(1)
    void aPostSaysWhichTextItDidNotRead() throws Exception {
        String row = "{\"prompt\": \"Hi\", \"completion\": \"Hello\", \"passage_two\": \""
                + "Some long text. ".repeat(30) + "\"}";
        await().atMost(Duration.ofMinutes(1))
                .until(() -> call("GET", "/v1/status", "").statusCode() == 200);

        JsonNode answer = Json.parse(call("POST", "/v1/candidates", row).body());

        assertThat(answer.path("accepted").asInt()).as(answer.toString()).isEqualTo(1);
        assertThat(answer.path("notices")).singleElement().asString().contains("passage_two");
    }

    @Test
    @Order(2)
    void aDeclaredTargetKeepsABudgetThatWasRaisedSince(@TempDir Path folder) throws Exception {
        Fixtures.write(folder.resolve("rows.jsonl"), Fixtures.examples(2));
        Path file =
                Files.writeString(folder.resolve("targets.yaml"), "t: {examples: rows.jsonl, budget: 5, expect: 100}");
        var declared = TargetsFile.read(file, ReadSettings.DEFAULT, rejection -> {});
        gateway.declare(declared);
        call("PUT", "/v1/targets/t", "{\"budget\": 9}");

        gateway.declare(declared);

        assertThat(Json.parse(call("GET", "/v1/targets/t", "").body())
                        .path("budget")
                        .asInt())
                .isEqualTo(9);
    }

    @Test
    @Order(2)
    void aLargeValueIsShelvedInSeveralTransactions() {
        byte[] bytes = new byte[20_000_000];
        new Random(0).nextBytes(bytes);
        ByteString value = ByteString.copyFrom(bytes);
        try (BlobStore blobStore = new BlobStore(broker.kafka());
                var producer = broker.kafka().fencedProducer("large");
                Cursor cursor = new Cursor(broker.kafka(), Topics.REFERENCE, 0)) {
            blobStore.put(producer, "large", Wire.envelope().setChunk(value));
            await().until(() -> blobStore.names().contains("large"));

            assertThat(blobStore.read("large").getChunk().equals(value)).isTrue();
            List<Long> offsets = new ArrayList<>();
            cursor.readToEnd(record -> {
                if (record.key().startsWith("large/")) {
                    offsets.add(record.offset());
                }
            });
            // Each commit between the first record and the last takes an offset.
            assertThat(offsets.get(offsets.size() - 1) - offsets.get(0) + 1 - offsets.size())
                    .isEqualTo(2);
        }
    }

    @Test
    @Order(3)
    void itsStatusSaysWhyAnotherProcessCannotScore(@TempDir Path scratch) throws Exception {
        ModelSettings model = new ModelSettings(Fixtures.TINY_MODEL.toString(), null, 0, 2, Precision.FP32, 0);
        JobSettings jobs = JobSettings.of(model, List.of());
        try (FlinkNodes.Session flink = FlinkNodes.miniCluster(scratch);
                var unused = new Reconciler(broker.kafka(), flink.client(), () -> 0, jobs, 1)) {
            awaitProblem("no TaskManager");

            flink.owned().close();

            awaitProblem("cannot be checked");
        }
    }

    private void awaitProblem(String words) {
        await().atMost(Duration.ofMinutes(1))
                .untilAsserted(() -> assertThat(
                                Json.parse(call("GET", "/v1/status", "").body())
                                        .path("problem")
                                        .asText())
                        .contains(words));
    }

    @Test
    @Order(4)
    void itIsAliveButNotReadyOnceKafkaIsDown() throws Exception {
        await().atMost(Duration.ofMinutes(1))
                .until(() -> call("GET", "/readyz", "").statusCode() == 200);

        broker.close();

        await().atMost(Duration.ofMinutes(2))
                .until(() -> call("GET", "/readyz", "").statusCode() == 503);
        assertThat(gateway.problem().orElseThrow()).contains("does not answer");
        assertThat(call("GET", "/healthz", "").statusCode()).isEqualTo(200);
        assertThat(call("GET", "/metrics", "").body()).contains("sluice_ready 0", "jvm_memory_used_bytes");
    }
}
