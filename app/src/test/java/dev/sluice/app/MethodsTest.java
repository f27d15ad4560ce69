package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The ways to select and to attribute, over one cache. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag("slow")
class MethodsTest {
    private static final List<Example> ROWS = Fixtures.examples(90);
    private static final List<Example> POOL = ROWS.subList(0, 60);

    private Path folder;
    private Path out;

    @BeforeAll
    void writeFiles(@TempDir Path folder) throws IOException {
        this.folder = folder;
        out = folder.resolve("out");
        Files.write(
                folder.resolve("pool.jsonl"),
                POOL.stream()
                        .map(row -> ((ObjectNode) Json.parse(row.row()))
                                .put("source", kind(row.id()))
                                .toString())
                        .toList());
        for (String kind : List.of("sum", "odd")) {
            Fixtures.write(
                    folder.resolve(kind + ".jsonl"),
                    ROWS.stream()
                            .skip(60)
                            .filter(row -> row.id().startsWith(kind))
                            .toList());
        }
    }

    private static String kind(String id) {
        return id.substring(0, 3);
    }

    private Run run(String command, Object... options) {
        Stream<Object> common = Stream.of(
                command,
                folder.resolve("pool.jsonl"),
                "--model",
                Fixtures.TINY_MODEL,
                "--projection",
                6,
                "--warmup",
                16,
                "--allow-target-copies",
                "--out",
                out);
        return Run.of(Stream.concat(common, Stream.of(options)).toArray());
    }

    private JsonNode select(Object... options) {
        return run(
                        "select",
                        Stream.concat(
                                        Stream.of("--target", "t=" + folder.resolve("odd.jsonl"), "--json"),
                                        Stream.of(options))
                                .toArray())
                .json();
    }

    private List<String> chosen() throws IOException {
        return Files.readAllLines(out.resolve("t/selected.jsonl")).stream()
                .map(line -> Json.parse(line).get("id").asText())
                .toList();
    }

    @ParameterizedTest
    @ValueSource(strings = {"additive", "less", "rds", "embed"})
    void aMethodFindsTheTargetsKindAndKeepsItsWork(String method) throws IOException {
        select("--method", method, "--budget", 6);
        List<String> first = chosen();
        JsonNode again = select("--method", method, "--budget", 6);

        assertThat(first)
                .hasSize(6)
                .doesNotHaveDuplicates()
                .allMatch(id -> id.startsWith("odd"))
                .isEqualTo(chosen());
        assertThat(again.at("/counts/cached").asInt()).isEqualTo(60);
        assertThat(again.at("/targets/0/estimate").asDouble()).isNegative();
    }

    @Test
    void randomIgnoresTheTargetAndEstimatesWorse() throws IOException {
        double best = select("--budget", 12).at("/targets/0/estimate").asDouble();
        JsonNode random = select("--budget", 12, "--method", "random");

        assertThat(chosen()).hasSize(12).extracting(MethodsTest::kind).contains("sum", "odd", "say");
        assertThat(random.at("/targets/0/estimate").asDouble()).isGreaterThan(best);
    }

    @Test
    void aDiversityThatAnotherOptionOverridesGetsANotice() {
        for (String other : List.of("--method=additive", "--train-size=5")) {
            assertThat(run("select", "--target", folder.resolve("odd.jsonl"), "--budget", 5, "--diversity", 0.5, other)
                            .succeeded()
                            .err())
                    .contains("--diversity is not used");
        }
    }

    @Test
    void aSelectionOfOnlyHarmfulRowsSaysSo(@TempDir Path own) throws IOException {
        SelectScene scene = SelectScene.in(own);
        assertThat(scene.select(scene.pool()).json().at("/targets/0/warning").isNull())
                .isTrue();
        Fixtures.write(
                scene.pool(),
                IntStream.range(0, 8)
                        .mapToObj(i -> Fixtures.example("r" + i, "Say it " + i, "word ".repeat(20)))
                        .toList());

        assertThat(scene.select(scene.pool()).json().at("/targets/0/warning").asText())
                .contains("No chosen row is expected to help");
    }

    @Test
    void givenEmbeddingsDecideAndAMissingOneIsNamed() throws IOException {
        List<String> lines = ROWS.stream()
                .map(row -> "{\"id\":\"%s\",\"embedding\":%s}"
                        .formatted(row.id(), !POOL.contains(row) || row.id().startsWith("say") ? "[2,0]" : "[1,1]"))
                .toList();
        Path file = Files.write(folder.resolve("vectors.jsonl"), lines);

        select("--method", "embed", "--embeddings", file, "--budget", 5);
        assertThat(chosen()).hasSize(5).allMatch(id -> id.startsWith("say"));

        Files.write(file, lines.subList(1, lines.size()));
        Run run = run(
                "select",
                "--target",
                folder.resolve("odd.jsonl"),
                "--method",
                "embed",
                "--embeddings",
                file,
                "--budget",
                5);
        assertThat(run.status()).isEqualTo(2);
        assertThat(run.err()).contains("no embedding for 'sum-0'", "pool.jsonl:1");
    }

    @Test
    void aTargetsRowDoesNotTakeTheEmbeddingOfAPoolsRowWithItsId() throws IOException {
        Path file = Files.write(
                folder.resolve("pool-vectors.jsonl"),
                POOL.stream()
                        .map(row -> "{\"id\":\"%s\",\"embedding\":[1,1]}".formatted(row.id()))
                        .toList());
        Path target = Fixtures.write(
                folder.resolve("clash.jsonl"),
                List.of(Fixtures.example("sum-0", "What is the capital of Peru?", "Lima.")));

        Run run = run("select", "--target", target, "--method", "embed", "--embeddings", file, "--budget", 5);

        assertThat(run.status()).isEqualTo(2);
        assertThat(run.err()).contains("'sum-0'", "clash.jsonl:1", "pool.jsonl:1", "different ids");
    }

    @ParameterizedTest
    @ValueSource(strings = {"interaction", "random"})
    void aBudgetOfTokensIsSpentAndNotPassed(String method) {
        JsonNode all = select("--budget", "100%").at("/targets/0");
        long third = all.get("tokens").asLong() / 3;

        JsonNode target = select("--method", method, "--budget-tokens", third, "--diversity", 0.2)
                .at("/targets/0");

        assertThat(target.get("tokens").asLong()).isBetween(third - third / 20, third);
        assertThat(target.get("train_size").asDouble()).isEqualTo(20 / 0.2);
    }

    @Test
    void aPartsWeightMovesTheSelection() throws IOException {
        Map<Double, Long> sums = new HashMap<>();
        for (double weight : List.of(0.01, 100.0)) {
            run(
                            "select",
                            "--budget",
                            10,
                            "--weight",
                            "t/sum=" + weight,
                            "--target",
                            "t/sum=" + folder.resolve("sum.jsonl"),
                            "t/odd=" + folder.resolve("odd.jsonl"))
                    .succeeded();
            sums.put(
                    weight, chosen().stream().filter(id -> id.startsWith("sum")).count());
        }

        assertThat(sums.get(100.0)).isGreaterThan(sums.get(0.01) + 5);
    }

    @Test
    void aGroupsEffectIsTheEstimateOfItsSelection() throws IOException {
        JsonNode selected = select("--budget", 8).at("/targets/0");
        Path ids = Files.write(folder.resolve("best.txt"), chosen());
        Object[] options = {
            "--target",
            "t=" + folder.resolve("odd.jsonl"),
            "--group",
            ids,
            "--train-size",
            selected.get("train_size"),
            "--json"
        };

        JsonNode added = run("attribute", options).json().at("/targets/0/groups/0");
        JsonNode removed = run(
                        "attribute",
                        Stream.concat(Stream.of(options), Stream.of("--remove")).toArray())
                .json()
                .at("/targets/0/groups/0");

        assertThat(Stream.of("first_order", "self", "cross")
                        .mapToDouble(term -> added.get(term).asDouble())
                        .sum())
                .isCloseTo(selected.get("estimate").asDouble(), within(1e-5));
        assertThat(removed.get("first_order").asDouble())
                .isPositive()
                .isEqualTo(-added.get("first_order").asDouble());
        assertThat(removed.get("cross")).isEqualTo(added.get("cross"));
    }

    @Test
    void groupsByAFieldAreRankedDrawnAndHeldAgainstFineTunes() throws IOException {
        Path evaluation = folder.resolve("evaluation.json");
        // With so small an N the interaction term is the larger, and it must not decide the order.
        Object[] options = {"--target", "t=" + folder.resolve("odd.jsonl"), "--group-by", "source", "--train-size", 1};
        Run run = run("attribute", options).succeeded();
        JsonNode report = Json.read(out.resolve("t/attribution.json"));
        ObjectNode reversed = Json.object();
        report.get("groups")
                .forEach(group -> reversed.withArrayProperty("results")
                        .addObject()
                        .put("name", group.get("name").asText())
                        .withObject("/tests/t/loss")
                        .put("mean", -group.get("first_order").asDouble()));
        Files.writeString(evaluation, reversed.toString());

        assertThat(run.out()).containsPattern("rows +first order\\Rodd +20 +-\\S+\\R");
        assertThat(report.findValues("effect")).isEmpty();
        assertThat(report.get("interactions")).hasSize(3);
        assertThat(report.at("/directions/0/share").asDouble())
                .isBetween(report.at("/directions/1/share").asDouble(), 1.0);
        assertThat(out.resolve("t/interactions.svg")).content().contains(">say<");
        assertThat(run(
                                "attribute",
                                Stream.concat(Stream.of(options), Stream.of("--check", evaluation))
                                        .toArray())
                        .out())
                .contains("3 fine-tunes: -1.000");
    }

    @ParameterizedTest
    @CsvSource({
        "select, --budget=3 --budget-tokens=9, one of --budget",
        "select, --budget-tokens=1, fits in the budget",
        "select, --budget=3 --encoder=a, for --method embed",
        "select, --budget=3 --weight=t/absent=2, no part of a target",
        "attribute, --remove, one of --group-by",
        "attribute, --group-by=sauce, a value for the field 'sauce'"
    })
    void aWrongCallIsRefused(String command, String options, String message) {
        Run run = run(
                command,
                Stream.concat(Stream.of("--target", folder.resolve("odd.jsonl")), Stream.of(options.split(" ")))
                        .toArray());

        assertThat(run.status()).isEqualTo(2);
        assertThat(run.err()).contains(message);
    }
}
