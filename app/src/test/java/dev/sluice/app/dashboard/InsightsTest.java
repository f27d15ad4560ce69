package dev.sluice.app.dashboard;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.net.UrlEscapers;
import dev.sluice.app.Run;
import dev.sluice.app.ScoresTest;
import dev.sluice.app.client.Client;
import dev.sluice.service.explain.InsightRoutes;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Wire;
import io.javalin.Javalin;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.assertj.core.data.Percentage;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;

/** One service answers them all, since it is slow to start. The page's checks, which change it, come last. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
@Tag("slow")
class InsightsTest {
    private static final Percentage ROUNDING = Percentage.withPercentage(0.1);

    @TempDir
    static Path folder;

    private static Scene scene;

    @BeforeAll
    static void play() throws IOException {
        scene = new Scene(folder);
        scene.play();
    }

    @AfterAll
    static void stop() {
        scene.close();
    }

    @Test
    void theFatesOfAllCandidatesAddUpToTheTargetsCounts() {
        Map<String, Long> fates = scene.pool.stream()
                .map(example -> fate(example.id(), "sums").path("state").asText())
                .collect(Collectors.groupingBy(state -> state, Collectors.counting()));
        long reserve = scene.client.target("sums").path("reserve").asLong();

        assertThat(fates)
                .isEqualTo(Map.of(
                        "admitted",
                        (long) Scene.BUDGET,
                        "waiting",
                        reserve,
                        "contaminated",
                        1L,
                        "passed_over",
                        scene.pool.size() - Scene.BUDGET - reserve - 1));
        assertThat(fate("leak", "sums").path("state").asText()).isEqualTo("contaminated");
        assertThat(fate("leak", "rounds").path("state").asText()).isNotEqualTo("contaminated");
    }

    @Test
    void aRejectedRowSaysWhyAndARepeatDoesNotHideTheCandidateWithItsId() {
        assertThat(scene.run("explain", "twin").succeeded().out())
                .contains(": duplicate", "repeats the content of 'row-4'");
        assertThat(scene.run("explain", "long").succeeded().out())
                .contains(": rejected", "nothing is left to score")
                .doesNotContain("Another row");
        assertThat(scene.run("explain", "row-3").succeeded().out())
                .contains(": scored", "Another row with this id", "sums: ", "Marginal ");
        assertThat(scene.client.get("/v1/rejections").at("/0/count").asInt()).isEqualTo(2);
    }

    @ParameterizedTest
    @FieldSource("dev.sluice.app.dashboard.Scene#ODD_IDS")
    void anIdMayHoldAnyCharacter(String id) {
        assertThat(scene.explain(id).path("id").asText()).isEqualTo(id);
    }

    @Test
    void whatDoesNotExistIsNamed() {
        Run unknown = scene.run("explain", "nobody");

        assertThat(unknown.status()).isEqualTo(2);
        assertThat(unknown.err()).contains("no row with the id 'nobody'");
        assertThatThrownBy(() -> scene.client.get("/v1/targets/none/insights")).hasMessageContaining("no target none");
        assertThatThrownBy(() -> scene.client.get("/v1/targets/sums/insights?round=2"))
                .hasMessageContaining("has not reached round 2");
        assertThatThrownBy(() -> scene.client.get("/v1/targets/sums/insights?limit=201"))
                .hasMessageContaining("from 0 to 200");
        assertThatThrownBy(() -> scene.client.get("/v1/targets/sums/selection?format=csv"))
                .hasMessageContaining("original, openai, sharegpt or alpaca");
        assertThatThrownBy(() -> scene.client.get("/static/Report.class")).hasMessageContaining("no such file");
    }

    @Test
    void theHeatMapAddsUpToTheTermsThatTheSelectorPublished() {
        JsonNode map = scene.client.get("/v1/targets/sums/insights").path("heat_map");
        List<Integer> ranks = map.path("admissions")
                .valueStream()
                .map(label -> label.path("rank").asInt())
                .toList();

        assertThat(ranks).hasSize(Scene.BUDGET);
        for (JsonNode admission : scene.admissions("sums")) {
            int rank = admission.path("rank").asInt();
            JsonNode row = map.path("values").path(ranks.indexOf(rank));
            double earlier = IntStream.range(1, rank)
                    .mapToDouble(other -> row.path(ranks.indexOf(other)).asDouble())
                    .sum();
            double self = admission.path("self").asDouble();
            assertThat(earlier).isCloseTo(admission.path("interaction").asDouble(), within(self / 100));
            assertThat(row.path(ranks.indexOf(rank)).asDouble() / 2).isCloseTo(self, ROUNDING);

            JsonNode fate = fate(admission.path("id").asText(), "sums");
            double most = IntStream.range(0, ranks.size())
                    .filter(i -> ranks.get(i) != rank)
                    .mapToDouble(i -> row.path(i).asDouble())
                    .max()
                    .orElseThrow();
            assertThat(fate.path("rank").asInt()).isEqualTo(rank);
            assertThat(fate.path("marginal")).isEqualTo(admission.path("marginal"));
            assertThat(fate.at("/redundant/0/interaction").asDouble()).isCloseTo(Math.max(0, most), ROUNDING);
        }
    }

    @Test
    void theOpenCandidateWithTheLowestMarginalIsTheNextToBeAdmitted() {
        scene.client.putTarget(
                "next",
                scene.wanted.subList(1, 3),
                Json.object().put("budget", 5).put("hold", true));
        scene.flush("next");
        Map<String, JsonNode> fates =
                scene.pool.stream().collect(Collectors.toMap(Example::id, example -> fate(example.id(), "next")));
        fates.values()
                .removeIf(fate -> !List.of("waiting", "passed_over")
                        .contains(fate.path("state").asText()));
        String best = Collections.min(
                        fates.entrySet(),
                        Comparator.comparingDouble(
                                entry -> entry.getValue().path("marginal").asDouble()))
                .getKey();

        scene.client.putTarget("next", List.of(), Json.object().put("budget", 6));
        scene.flush("next");
        JsonNode admission = scene.admissions("next").get(5);
        scene.client.remove("next");

        assertThat(admission.path("id").asText()).isEqualTo(best);
        for (String term : List.of("first_order", "interaction", "self")) {
            assertThat(requireNonNull(fates.get(best)).path(term).asDouble())
                    .isCloseTo(admission.path(term).asDouble(), ROUNDING);
        }
    }

    @Test
    void aCappedTargetSaysWhyItIsShortAndWhatEachSourceGave() {
        scene.client.putTarget(
                "capped",
                scene.wanted.subList(1, 3),
                Json.object().put("budget", 10).put("hold", true).put("max_share", "source=30%"));
        scene.flush("capped");

        assertThat(scene.client.target("capped").path("warning").asText()).contains("3 slots cannot be filled");
        await().untilAsserted(() -> assertThat(
                        scene.run("target", "yields", "capped").succeeded().out())
                .containsPattern("<b>even</b> +54 +3 ")
                .containsPattern("odd +53 +3 ")
                .containsPattern("\\(none\\) +1 +1 "));
        assertThat(scene.run("target", "yields", "capped", "--group-by", "源.x").err())
                .contains("the field '源.x'");
        scene.client.remove("capped");
    }

    @Test
    void theScoresHaveEveryRowOnceAndAgreeWithTheAdmissions() {
        Path file = folder.resolve("scores.parquet");

        scene.run("target", "scores", "sums", file).succeeded();

        List<JsonNode> rows = ScoresTest.read(file);
        assertThat(rows).hasSize(scene.client.status().at("/counts/read").asInt());
        assertThat(rows.stream()
                        .collect(Collectors.groupingBy(row -> row.get("outcome").asText(), Collectors.counting())))
                .hasSize(3)
                .containsEntry("scored", (long) scene.pool.size())
                .containsEntry("duplicate", 2L);
        assertThat(rows)
                .filteredOn(row -> row.hasNonNull("sums_kept_out"))
                .extracting(row -> row.get("id").asText())
                .containsExactly("leak");
        assertThat(rows)
                .filteredOn(row -> row.hasNonNull("file"))
                .extracting(row -> row.get("id").asText(), row -> row.get("row").asInt())
                .containsExactlyInAnyOrder(tuple("twin", 1), tuple("long", 2), tuple("last", 3));
        List<JsonNode> admissions = scene.admissions("sums");
        assertThat(rows)
                .filteredOn(row -> row.hasNonNull("sums_rank"))
                .hasSize(Scene.BUDGET)
                .allSatisfy(row -> {
                    JsonNode admission = admissions.get(row.get("sums_rank").asInt() - 1);
                    assertThat(row.get("id")).isEqualTo(admission.get("id"));
                    assertThat(row.get("sums_influence").asDouble())
                            .isCloseTo(admission.get("first_order").asDouble(), ROUNDING);
                });
    }

    @Test
    void eachRoundHasItsOwnView() {
        List<JsonNode> admissions = scene.admissions("rounds");
        JsonNode second = scene.client.get("/v1/targets/rounds/insights?offset=1&limit=2");

        assertThat(second.path("round").asInt()).isEqualTo(2);
        assertThat(second.path("admissions")
                        .valueStream()
                        .map(admission -> admission.path("rank").asInt()))
                .containsExactly(6, 7);
        assertThat(scene.client
                        .get("/v1/targets/rounds/insights?round=1")
                        .path("estimate")
                        .asDouble())
                .isCloseTo(
                        admissions.subList(0, 4).stream()
                                .mapToDouble(
                                        admission -> admission.path("marginal").asDouble())
                                .sum(),
                        ROUNDING);
        assertThat(fate(admissions.get(1).path("id").asText(), "rounds")
                        .path("round")
                        .asInt())
                .isEqualTo(1);
    }

    @Test
    void anotherGatewayAnswersAlikeFromANewIndexAndFromOneThatItKept() {
        Kafka kafka = scene.service.kafka();
        List<String> paths = List.of("/v1/targets/sums/insights", "/v1/candidates/row-3", "/v1/rejections");
        List<JsonNode> expected = paths.stream().map(scene.client::get).toList();
        assertThat(expected.get(0).at("/mix/pool").asInt()).isEqualTo(scene.pool.size());
        addNoise(kafka);

        for (int start = 0; start < 2; start++) {
            try (ControlView view = new ControlView(kafka);
                    BlobStore blobStore = new BlobStore(kafka);
                    InsightRoutes insights = new InsightRoutes(kafka, view, blobStore, folder.resolve("second"))) {
                Javalin server =
                        Javalin.create(config -> insights.routes(config.routes)).start("127.0.0.1", 0);
                try {
                    Client client = new Client(URI.create("http://127.0.0.1:" + server.port()));
                    assertThat(paths.stream().map(client::get)).isEqualTo(expected);
                } finally {
                    server.stop();
                }
            }
        }
    }

    /** Repeats a shift, as a scorer does after a crash, and writes stray records where users' tools can. */
    private static void addNoise(Kafka kafka) {
        try (Cursor cursor = new Cursor(kafka, Topics.SHIFTS, 0);
                KafkaProducer<String, byte[]> producer = kafka.producer()) {
            for (String topic : List.of(Topics.REJECTED, Topics.admitted("sums"))) {
                Kafka.join(producer.send(new ProducerRecord<>(topic, "oops".getBytes(UTF_8))));
            }
            cursor.readWhile(record -> {
                Kafka.join(producer.send(new ProducerRecord<>(Topics.SHIFTS, 0, record.key(), record.value())));
                return !Wire.open(record.value()).hasShift();
            });
        }
    }

    static JsonNode fate(String id, String target) {
        return scene.client
                .get("/v1/candidates/" + UrlEscapers.urlPathSegmentEscaper().escape(id))
                .path("targets")
                .valueStream()
                .filter(fate -> fate.path("target").asText().equals(target))
                .findFirst()
                .orElseThrow();
    }

    @Nested
    class InChromium extends DashboardChecks {
        InChromium() {
            super(scene);
        }
    }
}
