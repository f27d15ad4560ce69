package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Sets;
import dev.sluice.app.client.Client;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.flink.JobSettings;
import dev.sluice.scorer.flink.Reconciler;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.service.embedded.FlinkNodes;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Targets that come late, fill and are raised, on a screened stream. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
@Tag("slow")
class SharedJobTest {
    private static final int FIRST = 500;
    private static final int ALL = 800;
    private static final List<Example> POOL = Fixtures.examples(ALL);

    @TempDir
    Path folder;

    private RunningService start(Object... more) throws IOException {
        List<Object> options =
                new ArrayList<>(List.of("--screen", "--warmup", 0, "--projection", 2, "--partitions", 1));
        options.addAll(List.of("--calibrate-on", Fixtures.write(folder.resolve("sample.jsonl"), POOL.subList(0, 16))));
        options.addAll(List.of(more));
        return new ServiceThread(folder.resolve("data"), options.toArray());
    }

    @Test
    void lateAndRaisedTargetsSeeEveryRowOnceUnlessTheDiskIsFull() throws Exception {
        try (RunningService service = start()) {
            Client client = service.client();
            add(client, "early", Fixtures.example("e", "Is nine even?", "no"), 5);
            client.send(POOL.subList(0, FIRST), rejection -> {}, done -> {});
            assertThat(flush(service, "early").get("seen").asInt()).isEqualTo(FIRST);
            JsonNode counts = settledCounts(client, FIRST);
            assertThat(counts.get("deferred").asInt()).isGreaterThan(FIRST / 3);
            String deferred = unscored(service).iterator().next();
            assertThat(service.run("explain", deferred).out()).contains("deferred", "looks at it again");
            assertThat(service.run("status").out()).contains(counts.get("deferred") + " deferred");

            // No target is open, so only the audit is scored.
            client.send(POOL.subList(FIRST, ALL), rejection -> {}, done -> {});
            int scoredBefore = settledCounts(client, ALL).get("scored").asInt();
            assertThat(scoredBefore - counts.get("scored").asInt()).isLessThan((ALL - FIRST) / 5);

            Set<String> neverScored = unscored(service);
            add(client, "late", Fixtures.example("l", "Count from ten", "10, then 11, then 12"), 100);
            JsonNode late = flush(service, "late");
            assertThat(late.get("seen").asInt()).isEqualTo(ALL);
            assertThat(client.admissions("late", 0))
                    .hasSize(100)
                    .anyMatch(line ->
                            neverScored.contains(Json.parse(line).get("id").asText()));
            assertThat(client.target("early").get("seen").asInt()).isEqualTo(FIRST);

            Set<String> deferredByLate = unscored(service);
            service.run("target", "add", "early", "--budget", 60).succeeded();
            until(() -> client.target("early").get("seen").asInt() == ALL);
            JsonNode raised = flush(service, "early");
            assertThat(raised.get("seen").asInt()).isEqualTo(ALL);
            assertThat(raised.get("admitted").asInt()).isEqualTo(60);
            until(() -> settledCounts(client, ALL).get("deferred").asInt()
                    == unscored(service).size());
            assertThat(Sets.difference(deferredByLate, unscored(service)).stream()
                            .limit(3))
                    .isNotEmpty()
                    .allSatisfy(id -> assertThat(service.run("explain", id).out())
                            .contains("The budget was full before it came"));
            assertThat(service.log()).doesNotContain("ERROR", "WARN");
        }

        try (RunningService service = start("--disk-quota", 0.000001)) {
            Client client = service.client();
            add(client, "blocked", Fixtures.example("b", "Name a fruit.", "Plum"), 5);
            await().during(Duration.ofSeconds(3))
                    .atMost(Duration.ofMinutes(1))
                    .until(() -> client.target("blocked").get("seen").asInt() == 0);
            assertThat(client.target("blocked").get("warning").asText()).contains("cannot catch up", "--disk-quota");
            assertThat(service.run("status").out()).contains("No more rows are taken, since the topics take");
            assertThat(service.run("export", "blocked").err()).contains("cannot catch up");
            assertThatAScorerWithOtherSettingsStops(service.kafka());
        }
    }

    /** As under Helm, where the process that keeps the jobs cannot check its model before it starts. */
    private void assertThatAScorerWithOtherSettingsStops(Kafka kafka) throws Exception {
        ModelSettings other = new ModelSettings(Fixtures.TINY_MODEL.toString(), null, 0, 4, Precision.FP32, 0);
        try (FlinkNodes.Session flink = FlinkNodes.miniCluster(Files.createDirectory(folder.resolve("flink")));
                Reconciler reconciler = new Reconciler(
                        kafka, flink.client(), flink.taskManagers(), JobSettings.of(other, List.of()), 1)) {
            await().atMost(Duration.ofMinutes(1))
                    .untilAsserted(() -> assertThatThrownBy(reconciler::checkAlive)
                            .isInstanceOf(InputException.class)
                            .hasMessageContaining("projection"));
        }
    }

    private static void add(Client client, String name, Example wanted, int budget) {
        client.putTarget(
                name, List.of(wanted), Json.object().put("budget", budget).put("hold", true));
        until(() -> client.target(name).get("state").asText().equals("open"));
    }

    private static JsonNode flush(RunningService service, String name) {
        return service.run("target", "flush", name, "--json").json();
    }

    private static JsonNode settledCounts(Client client, int rows) {
        until(() -> client.status().at("/counts/waiting").asInt() == 0);
        JsonNode counts = client.status().get("counts");
        assertThat(counts.get("scored").asInt() + counts.get("deferred").asInt())
                .isEqualTo(rows);
        return counts;
    }

    /** The deferred rows that have no shift. No row may have two. */
    private static Set<String> unscored(RunningService service) {
        Set<String> ids = new HashSet<>();
        List<String> scored = new ArrayList<>();
        try (Cursor shifts = new Cursor(service.kafka(), Topics.SHIFTS, 0)) {
            shifts.readToEnd(record -> {
                Envelope envelope = Wire.open(record.value());
                if (envelope.hasDeferred()) {
                    ids.add(record.key());
                } else if (envelope.hasShift()) {
                    scored.add(record.key());
                    ids.remove(record.key());
                }
            });
        }
        assertThat(scored).doesNotHaveDuplicates();
        return ids;
    }

    private static void until(Callable<Boolean> condition) {
        await().atMost(Duration.ofMinutes(3))
                .pollInterval(Duration.ofMillis(300))
                .until(condition);
    }
}
