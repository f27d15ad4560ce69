package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.client.Client;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Opens what releases stored. */
@Timeout(value = 5, unit = TimeUnit.MINUTES)
@Tag("slow")
class StoredDataTest {
    private static final Object[] OPTIONS = {"--projection", 2, "--warmup", 8, "--precision", "fp32"};

    @TempDir
    Path folder;

    private List<String> ids(String admissions) throws IOException {
        return Files.readAllLines(folder.resolve(admissions)).stream()
                .map(line -> Json.parse(line).get("id").asText())
                .toList();
    }

    @ParameterizedTest
    @ValueSource(strings = {"version-1", "version-1-stopped", "version-2-stopped", "version-3-stopped"})
    void selectTakesEveryShiftFromTheCache(String fixture) throws IOException {
        StoredFixture.unpack(fixture, folder);
        Stream<Object> call = Stream.of(
                "select",
                folder.resolve("pool.jsonl"),
                "--target",
                folder.resolve("target.jsonl"),
                "--budget",
                4,
                "--diversity", // Those releases' default.
                0.2,
                "--model",
                Fixtures.TINY_MODEL,
                "--cache",
                folder.resolve("cache"),
                "--out",
                folder.resolve("again"),
                "--json");

        Run run = Run.of(Stream.concat(call, Stream.of(OPTIONS)).toArray());

        assertThat(run.json().at("/counts/cached").asInt()).isEqualTo(24);
        assertThat(run.err()).doesNotContain("Warming up", "Reading target");
        assertThat(ids("again/target/admissions.jsonl")).isEqualTo(ids("chosen/target/admissions.jsonl"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"version-1", "version-1-stopped", "version-2-stopped", "version-3-stopped"})
    void theServiceGoesOnFromItsStoresAndRefusesANewerVersion(String fixture) throws IOException {
        StoredFixture.unpack(fixture, folder);
        List<String> published = Files.readAllLines(folder.resolve("admissions.jsonl"));
        try (RunningService service = new ServiceThread(folder.resolve("data"), OPTIONS)) {
            Client client = service.client();
            assertThat(client.admissions("kept", 0)).hasSize(4).isEqualTo(published);

            service.run("send", folder.resolve("pool.jsonl")).succeeded();
            client.send(Fixtures.examples(2).subList(1, 2), rejection -> {}, done -> {});
            service.run("target", "add", "kept", "--budget", 10).succeeded();
            service.run("target", "flush", "kept").succeeded();

            assertThat(client.status().at("/rejections/duplicate").asInt()).isEqualTo(24);
            assertThat(client.target("kept").get("seen").asInt()).isEqualTo(25);
            List<String> admissions = client.admissions("kept", 0);
            assertThat(admissions).hasSize(10).startsWith(published.toArray(String[]::new));
            assertThat(admissions).map(line -> Json.parse(line).get("id")).doesNotHaveDuplicates();
            assertThat(admissions.stream()
                            .mapToDouble(
                                    line -> Json.parse(line).get("marginal").asDouble())
                            .sum())
                    .isCloseTo(client.target("kept").get("estimate").asDouble(), within(1e-6));

            client.withdraw(List.of(Json.parse(published.get(1)).get("id").asText()));
            JsonNode refilled = service.run("target", "flush", "kept", "--json").json();
            assertThat(refilled.get("admitted").asInt()).isEqualTo(11);
            assertThat(refilled.get("estimate").asDouble())
                    .isCloseTo(
                            client.get("/v1/targets/kept/insights")
                                    .get("estimate")
                                    .asDouble(),
                            within(1e-5));

            try (KafkaProducer<String, byte[]> later = service.kafka().producer()) {
                Kafka.join(later.send(new ProducerRecord<>(
                        Topics.TARGETS, "later", Wire.bytes(Wire.envelope().setVersion(Wire.VERSION + 1)))));
            }
            for (int attempt = 0; attempt < 2; attempt++) {
                assertThat(service.run("status").err())
                        .contains("format version " + (Wire.VERSION + 1), "Upgrade Sluice");
            }
        }
    }

    /** The option may be unchanged, and match more than it did. */
    @Test
    void anUpgradeWithdrawsNoRowThatExcludeMatches() throws IOException {
        StoredFixture.unpack("version-2-stopped", folder);
        List<String> published = Files.readAllLines(folder.resolve("admissions.jsonl"));
        JsonNode admitted = Json.parse(published.get(0));
        Path test = Files.writeString(folder.resolve("test.jsonl"), "{\"messages\": " + admitted.get("messages") + "}");

        Object[] options =
                Stream.concat(Stream.of(OPTIONS), Stream.of("--exclude", test)).toArray();
        try (RunningService service = new ServiceThread(folder.resolve("data"), options)) {
            assertThat(service.client().admissions("kept", 0)).isEqualTo(published);
            assertThat(Files.readAllLines(folder.resolve("data/excluded/copies.txt")))
                    .contains(admitted.get("id").asText());
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"version-1-stopped", "version-2-stopped", "version-2-backup", "version-3-backup"})
    void aStoredTargetCanBeUpdatedAndRescored(String fixture) throws IOException {
        StoredFixture.unpack(fixture, folder);
        if (fixture.endsWith("backup")) {
            Run.of("restore", folder.resolve("backup.sluice"), "--data", folder.resolve("data"))
                    .succeeded();
        }
        Path examples = Fixtures.write(
                folder.resolve("new.jsonl"), Fixtures.examples(104).subList(100, 104));
        try (RunningService service = new ServiceThread(
                folder.resolve("data"), "--projection=3", "--warmup=0", "--precision=fp32", "--rescore")) {
            Client client = service.client();
            await().atMost(Duration.ofMinutes(3))
                    .until(() -> client.status().at("/reference/number").asInt() == 1);
            service.run("target", "update", "kept", examples, "--budget", 8).succeeded();
            service.run("target", "flush", "kept").succeeded();

            assertThat(client.admissions("kept", 0))
                    .hasSize(8)
                    .startsWith(Files.readAllLines(folder.resolve("admissions.jsonl"))
                            .toArray(String[]::new));
            new GreedyOracle(service.kafka(), "kept").checkGoesOnGreedily(client, 4, Set.of());
            assertThat(GreedyOracle.rescoredRows(service.kafka()))
                    .as("the kept rows are no new backlog")
                    .containsExactly(24L);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"version-1-killed", "version-2-killed", "version-3-killed"})
    void aServiceThatWasKilledInMidStreamLosesNoRowAndChangesNoAdmission(String fixture) throws IOException {
        StoredFixture.unpack(fixture, folder);
        if (fixture.equals("version-1-killed")) {
            ServiceProcess.killOnceItSays("Migrating", folder.resolve("data"), OPTIONS);
        }
        try (RunningService service = new ServiceThread(folder.resolve("data"), OPTIONS)) {
            Client client = service.client();
            boolean current = fixture.startsWith("version-3"); // Its targets have the quality gate on.
            assertThat(service.log().contains("Migrating target")).isEqualTo(!current);
            await().atMost(Duration.ofMinutes(3)).until(() -> decided(client.target("rounds")) == 600);
            assertThat(client.admissions("held", 0)).isEmpty();
            service.run("target", "flush", "live").succeeded();
            service.run("target", "flush", "held").succeeded();

            assertThat(client.status().at("/counts/scored").asInt()).isEqualTo(600);
            assertThat(client.status().at("/counts/rejected").asInt()).isZero();
            assertThat(client.target("rounds").get("round").asInt()).isGreaterThanOrEqualTo(3);
            for (String name : List.of("live", "held", "rounds")) {
                JsonNode target = client.target(name);
                List<String> lines = client.admissions(name, 0);
                List<Admission> admissions =
                        lines.stream().map(Admission::fromJson).toList();
                List<String> published = Files.readAllLines(folder.resolve(name + ".jsonl"));
                assertThat(decided(target)).isEqualTo(600);
                assertThat(target.get("flawed").asInt() > 0).isEqualTo(current);
                assertThat(lines.subList(0, published.size())).isEqualTo(published);
                assertThat(admissions)
                        .extracting(admission -> admission.example().id())
                        .doesNotHaveDuplicates();
                assertThat(admissions)
                        .extracting(Admission::rank)
                        .isEqualTo(
                                LongStream.rangeClosed(1, lines.size()).boxed().toList());
                if (!name.equals("rounds")) {
                    assertThat(admissions).hasSize(target.get("budget").asInt());
                    assertThat(Greedy.estimate(admissions))
                            .isCloseTo(target.get("estimate").asDouble(), within(1e-6));
                }
            }
        }
    }

    private static int decided(JsonNode target) {
        return target.get("seen").asInt() + target.get("flawed").asInt();
    }
}
