package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.io.MoreFiles;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.assertj.core.data.Percentage;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The main job on a real broker and MiniCluster. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
@Tag("slow")
class PipelineTest {
    private static final int POOL = 1500;
    private static final Duration PATIENCE = Duration.ofMinutes(3);

    @TempDir
    Path folder;

    @Test
    void aKillLosesNothingAndChangesNothingPublished() throws IOException {
        List<Example> pool = new ArrayList<>(Fixtures.examples(POOL));
        pool.add(7, Fixtures.example("long", "word ".repeat(300), "late"));
        Path wanted = Fixtures.write(
                folder.resolve("wanted.jsonl"), Fixtures.examples(POOL + 12).subList(POOL, POOL + 12));
        Path sample = Fixtures.write(folder.resolve("sample.jsonl"), pool.subList(0, 100));
        Path data = folder.resolve("data");
        Object[] options = {"--calibrate-on", sample, "--projection", 4, "--warmup", 0};
        List<String> published;

        try (ServiceProcess first = new ServiceProcess(data, options)) {
            first.run("target", "add", "live", wanted, "--budget", 60, "--rate", 0.04)
                    .succeeded();
            first.client().send(pool.subList(0, 400), rejection -> {}, done -> {});
            await().atMost(PATIENCE)
                    .until(() -> first.client().admissions("live", 0).size() >= 5);
            first.client().send(pool.subList(400, POOL + 1), rejection -> {}, done -> {});
            await().atMost(PATIENCE)
                    .pollInterval(Duration.ofMillis(20))
                    .until(() -> first.client().target("live").get("seen").asInt() > 400);
            published = first.client().admissions("live", 0);
            first.kill();
        }
        MoreFiles.deleteRecursively(data.resolve("reserves"));

        try (RunningService second = new ServiceThread(data, options)) {
            JsonNode live = second.run("target", "flush", "live", "--json").json();
            List<String> all = second.client().admissions("live", 0);

            assertThat(live.get("seen").asInt()).isEqualTo(POOL);
            assertThat(all).hasSize(60).startsWith(published.toArray(String[]::new));
            List<JsonNode> admissions = all.stream().map(Json::parse).toList();
            assertThat(admissions)
                    .extracting(a -> a.get("rank").asInt())
                    .isEqualTo(IntStream.rangeClosed(1, 60).boxed().toList());
            assertThat(admissions).extracting(a -> a.get("id").asText()).doesNotHaveDuplicates();
            assertThat(admissions.stream()
                            .mapToDouble(a -> a.get("marginal").asDouble())
                            .sum())
                    .isCloseTo(live.get("estimate").asDouble(), within(1e-9));
            assertThat(live.get("estimate").asDouble())
                    .isCloseTo(estimateFromKeptShifts(second.kafka(), admissions), Percentage.withPercentage(0.1));
            await().atMost(PATIENCE)
                    .untilAsserted(() -> assertThat(
                                    second.client().status().get("counts").toString())
                            .startsWith("{\"read\":1501,\"rejected\":1,\"waiting\":0,\"scored\":1500,"));
            assertThat(second.run("follow", "live", "--after", 57, "--exit")
                            .succeeded()
                            .out()
                            .lines())
                    .isEqualTo(all.subList(57, 60));
        }
    }

    @Test
    void aServiceCalibratesOnAFlushAndALateHeldTargetEqualsSelect() throws IOException {
        Path pool = Fixtures.write(folder.resolve("pool.jsonl"), Fixtures.examples(80));
        Path wanted = Fixtures.write(
                folder.resolve("wanted.jsonl"), Fixtures.examples(92).subList(80, 92));
        try (RunningService service =
                new ServiceThread(folder.resolve("data"), "--precision", "fp32", "--projection", 4)) {
            Path copied = Fixtures.write(folder.resolve("copied.jsonl"), Fixtures.examples(1));
            service.run("target", "add", "t", copied, "--budget", 3).succeeded();
            service.client().send(Fixtures.examples(20), rejection -> {}, done -> {});
            List<Example> unreadable = IntStream.range(0, 50)
                    .mapToObj(i -> Fixtures.example("long-" + i, "word ".repeat(300) + i, "late"))
                    .toList();
            service.client().send(unreadable, rejection -> {}, done -> {});
            assertThat(service.run("target", "flush", "t"))
                    .matches(run -> run.status() == 2 && run.err().contains("too few rows"));
            assertThat(service.run("export", "t"))
                    .matches(run -> run.status() == 2 && run.err().contains("still preparing"));
            service.run("send", pool).succeeded();
            await().atMost(PATIENCE)
                    .untilAsserted(() -> assertThat(service.run("status").out())
                            .contains("80 of 1,000", "cannot read 50 more", "Shorten the prompt"));
            // The fingerprint below shows that a withdrawn row is no part of the reference.
            service.client().send(List.of(Fixtures.example("secret", "My PIN?", "1234")), rejection -> {}, done -> {});
            service.run("withdraw", "secret").succeeded();
            assertThat(service.run("target", "flush", "t", "--json")
                            .json()
                            .get("admitted")
                            .asInt())
                    .isEqualTo(3);
            assertThat(service.run("target", "add", "t", wanted, "--budget", 3).err())
                    .contains("exists with other examples");

            service.run("target", "remove", "t").succeeded();
            service.run("target", "add", "t", wanted, "--budget", 20, "--hold").succeeded();
            service.run("target", "flush", "t").succeeded();

            Path out = folder.resolve("out");
            JsonNode run = Run.of(
                            "select",
                            pool,
                            "--target",
                            "t=" + wanted,
                            "--budget",
                            20,
                            "--model",
                            Fixtures.TINY_MODEL,
                            "--precision",
                            "fp32",
                            "--projection",
                            4,
                            "--out",
                            out,
                            "--json")
                    .json();
            assertThat(service.client().status().at("/reference/fingerprint")).isEqualTo(run.get("fingerprint"));
            assertThat(service.run("export", "t").out()).isEqualTo(Files.readString(out.resolve("t/selected.jsonl")));

            service.run("target", "add", "raised", wanted, "--budget", 2).succeeded();
            service.run("target", "flush", "raised").succeeded();
            service.run("target", "add", "raised", "--budget", 100).succeeded();
            service.run("target", "flush", "raised").succeeded();
            assertThat(service.run("export", "raised").out().lines())
                    .containsExactlyInAnyOrderElementsOf(Files.readAllLines(pool));
            service.stop();
            assertThat(service.log()).doesNotContain("ERROR", "WARN");
        }
    }

    @Test
    void aServiceThatWaitsToCalibrateStopsWithNoNoise() throws IOException {
        try (ServiceProcess service =
                new ServiceProcess(folder.resolve("data"), "--token", "full-secret", "--read-token", "read-secret")) {
            await().atMost(PATIENCE)
                    .untilAsserted(() -> assertThat(service.run("status", "--token", "read-secret")
                                    .out())
                            .contains("0 of 1,000"));

            service.stop();

            assertThat(service.log())
                    .contains("Stopping.")
                    .doesNotContain("ERROR", "WARN", "Exception", "full-secret", "read-secret");
        }
    }

    /** The estimate with a fresh w, which shows that the service's own w survived. */
    private static double estimateFromKeptShifts(Kafka kafka, List<JsonNode> admissions) {
        Map<String, Shift> shifts = new HashMap<>();
        for (int partition = 0; partition < 2; partition++) {
            try (Cursor cursor = new Cursor(kafka, Topics.SHIFTS, partition)) {
                cursor.readToEnd(record -> shifts.putIfAbsent(
                        record.key(), Wire.decode(Wire.open(record.value()).getShift())));
            }
        }
        try (ControlView view = new ControlView(kafka);
                BlobStore blobStore = new BlobStore(kafka)) {
            Target target = view.read().targets().get("live");
            Summary summary = blobStore.summary(target.key());
            return Greedy.estimate(Greedy.admitAll(
                    "live",
                    target.settings(),
                    summary.start(),
                    admissions.stream()
                            .map(admission -> shifts.get(admission.get("id").asText()))
                            .map(summary::score)
                            .toList()));
        }
    }
}
