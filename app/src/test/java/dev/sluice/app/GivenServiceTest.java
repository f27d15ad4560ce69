package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Given;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.GivenStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(value = 10, unit = TimeUnit.MINUTES)
@Tag("slow")
class GivenServiceTest {
    private static final List<Example> ROWS = Fixtures.examples(92);
    private static final Duration PATIENCE = Duration.ofMinutes(3);

    private static SelectScene scene;
    private static Path few;
    private static RunningService service;

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException {
        scene = SelectScene.in(folder);
        Fixtures.write(scene.pool(), ROWS.subList(0, 80));
        Fixtures.write(scene.target(), ROWS.subList(80, 92));
        few = Fixtures.write(folder.resolve("few.jsonl"), ROWS.subList(0, 5));
        Path declared = Files.writeString(
                folder.resolve("targets.yaml"),
                "declared: {examples: t.jsonl, given: few.jsonl, given_target: true, budget: 4, hold: true}");
        service = new ServiceThread(
                folder.resolve("data"),
                "--warmup=0",
                "--projection=2",
                "--precision=fp32",
                "--calibrate-on=" + scene.pool(),
                "--targets=" + declared);
        service.run("send", scene.pool()).succeeded();
    }

    @AfterAll
    static void stop() {
        service.close();
    }

    private static void assertEqualsSelect(String name, Object... given) throws IOException {
        JsonNode served = service.run("target", "flush", name, "--json").json();
        JsonNode selected = scene.run(Stream.concat(
                                Stream.of("select", scene.pool(), "--target", scene.target(), "--json", "--budget"),
                                Stream.concat(Stream.of(served.get("budget")), Stream.of(given)))
                        .toArray())
                .json()
                .at("/targets/0");

        assertThat(service.run("export", name).out())
                .isEqualTo(Files.readString(scene.out().resolve("t/selected.jsonl")));
        assertThat(served.get("estimate").asDouble())
                .isCloseTo(selected.get("estimate").asDouble(), withinPercentage(0.1));
        assertThat(List.of("given", "given_copies", "contaminated"))
                .allSatisfy(count -> assertThat(served.get(count)).isEqualTo(selected.get(count)));
    }

    @Test
    void moreRowsThanARequestHoldsAreGivenAsInSelectAndGoWithTheirTarget() throws IOException {
        List<Example> rows = Stream.concat(
                        ROWS.subList(0, 10).stream(),
                        Fixtures.examples(12_000).stream().skip(100))
                .toList();
        Path many = Fixtures.write(scene.folder().resolve("many.jsonl"), rows);
        Object[] add = {"target", "add", "many", scene.target(), "--given", many, "--budget", 20, "--hold"};
        service.run(add).succeeded();

        assertEqualsSelect("many", "--given", many);
        assertThat(service.run(add).succeeded().out()).contains("given rows (11910)", "kept out 10");
        assertThat(service.run("target", "add", "many", "--given", few, "--budget", 20)
                        .err())
                .contains("other given rows");
        try (BlobStore blobs = new BlobStore(service.kafka())) {
            String prefix = GivenStore.prefix("many.1");
            assertThat(blobs.names())
                    .filteredOn(name -> name.startsWith(prefix))
                    .as("two batches, and their mean shift")
                    .hasSize(3)
                    .contains(prefix + "shift-0");
            service.client().remove("many");
            await().atMost(PATIENCE).until(() -> blobs.names().stream().noneMatch(name -> name.startsWith(prefix)));
        }
    }

    @Test
    void aDeclaredTargetExplainsItsCopiesAndItsForecastHasItsGivenRows() throws IOException {
        JsonNode target = service.run("target", "flush", "declared", "--json").json();
        JsonNode forecast = service.run(
                        "forecast",
                        "declared",
                        "--model",
                        Fixtures.TINY_MODEL,
                        "--out",
                        scene.folder().resolve("trial"),
                        "--json")
                .json();

        assertThat(target.get("given").asInt()).isEqualTo(5 + 12);
        assertThat(target.get("given_copies").asInt()).isEqualTo(5);
        assertThat(service.run("explain", "sum-0").out()).contains("declared: given");
        assertThat(service.client().get("/v1/targets/declared/insights").at("/contaminated/count"))
                .isEqualTo(target.get("contaminated"));
        assertThat(forecast.get("given_held_out").asInt()).isEqualTo(8);
        assertThat(forecast.get("given_trained").asInt()).isEqualTo(5 + 4);
    }

    @Test
    void noTargetStartsWithoutItsGivenRows() {
        ObjectNode missing = Json.object().put("budget", 1);
        missing.putArray("given_batches").add(Given.Batch.of(ROWS).id());
        ObjectNode unreadable = Json.object().put("budget", 1);
        unreadable
                .putArray("given")
                .add(Fixtures.example("long", "word ".repeat(300), "late").toJson());

        assertThatThrownBy(() -> service.client().putTarget("missing", ROWS.subList(80, 82), missing))
                .hasMessageContaining("no batch 92-");
        service.client().putTarget("unreadable", ROWS.subList(80, 82), unreadable);
        assertThat(service.run("target", "flush", "unreadable").err()).contains("none of the given rows");
    }
}
