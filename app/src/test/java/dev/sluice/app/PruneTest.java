package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PruneTest {
    private static final String HEADER = "id,prompt,completion";
    private static final String WRONG = "1 + 7 = 8";

    private SelectScene scene;
    private Path train;

    @BeforeEach
    void writeTarget(@TempDir Path folder) throws IOException {
        scene = SelectScene.in(folder);
        train = folder.resolve("in/train.csv");
        Fixtures.write(
                scene.target(),
                IntStream.range(700, 716)
                        .mapToObj(i -> Fixtures.example("t" + i, "Say " + i, "blue"))
                        .toList());
    }

    private List<String> writeRows(int count, IntPredicate isWrong, String... more) throws IOException {
        List<String> lines = new ArrayList<>(List.of(HEADER));
        IntStream.range(100, 100 + count)
                .forEach(i -> lines.add("r%d,Say %d,%s".formatted(i, i, isWrong.test(i) ? WRONG : "blue")));
        lines.addAll(List.of(more));
        Files.write(train, lines);
        return lines.subList(1, lines.size());
    }

    private Run prune(Object... options) {
        Stream<Object> common = Stream.of("prune", train, "--target", scene.target(), "--projection", 8);
        return scene.run(Stream.concat(common, Stream.of(options)).toArray());
    }

    private List<String> rowsOf(String name) throws IOException {
        List<String> lines = Files.readAllLines(scene.out().resolve(name));
        assertThat(lines).startsWith(HEADER);
        return lines.subList(1, lines.size());
    }

    private List<JsonNode> jsonLines(String name) throws IOException {
        return Files.readAllLines(scene.out().resolve(name)).stream()
                .map(Json::parse)
                .toList();
    }

    @Test
    void everyRowIsKeptDroppedOrListedAsUnreadable() throws IOException {
        String tooLong = "long," + "word ".repeat(80) + "end,blue";
        String excluded = "test,Name the colour of a clear sky at noon,blue";
        String unreadable = "empty,Say nothing,";
        Path exclude = Files.write(scene.folder().resolve("test.csv"), List.of(HEADER, excluded));
        List<String> rows = new ArrayList<>(writeRows(
                20, i -> i == 105, "r100,Say 100,blue", "r105,Say 105," + WRONG, tooLong, excluded, unreadable));

        Run run = prune("--drop", 3, "--max-tokens", 48, "--exclude", exclude).succeeded();

        List<String> dropped = rowsOf("dropped.csv");
        assertThat(dropped).hasSize(4).endsWith(excluded);
        rows.remove(unreadable);
        dropped.forEach(row -> assertThat(rows.remove(row)).as(row).isTrue());
        assertThat(rowsOf("kept.csv")).isEqualTo(rows).contains(tooLong);
        assertThat(jsonLines("conversations.jsonl")).hasSameSizeAs(rows).allMatch(row -> row.has("messages"));
        assertThat(jsonLines("reasons.jsonl"))
                .map(reason -> reason.get("id").asText())
                .isEqualTo(dropped.stream().map(row -> row.split(",")[0]).toList());
        assertThat(jsonLines("reasons.jsonl").get(3).get("reason").asText()).isEqualTo("excluded");
        assertThat(scene.out().resolve("unscored.jsonl"))
                .content()
                .hasLineCount(1)
                .contains("\"id\":\"long\"");
        assertThat(scene.out().resolve("unreadable.jsonl"))
                .content()
                .hasLineCount(1)
                .contains("train.csv:26");
        assertThat(run.out()).contains("Read 25 rows: kept 20 and dropped 4.", "1 could not be read");
    }

    @Test
    void wrongAnswersAreFoundAndASampleOfALargeSetGivesTheVerdict() throws IOException {
        writeRows(160, i -> i % 4 == 0);

        Run run = prune("--warmup", 64, "--drop", "25%", "--forecast", "on").succeeded();

        JsonNode record = Json.read(scene.out().resolve("pruning.json"));
        JsonNode forecast = record.get("forecast");
        assertThat(rowsOf("dropped.csv")).hasSize(40).allMatch(row -> row.endsWith(WRONG));
        assertThat(jsonLines("reasons.jsonl").stream()
                        .mapToDouble(reason -> reason.get("marginal").asDouble())
                        .sum())
                .isNegative()
                .isCloseTo(record.get("estimate").asDouble(), within(1e-9));
        assertThat(forecast.at("/against_random/difference/mean").asDouble()).isNegative();
        // The tiny model learns so slowly that the lost steps cost more than the wrong answers did.
        assertThat(forecast.at("/against_nothing/verdict").asText()).isEqualTo("worse");
        assertThat(run.out()).contains("trains worse than dropping nothing", "Train on the whole set");
        assertThat(forecast.get("dropped_rows").asInt()).isEqualTo(32);
        assertThat(run.err())
                .contains(
                        "on the selection for t: 0/96", "subset 1 of 4: 0/96", "on every row, with seed 1 of 4: 0/128");
        assertThat(run.out()).startsWith("t: " + forecast.get("summary").asText());
        assertThat(scene.out().resolve("report.html"))
                .content()
                .contains(forecast.get("summary").asText());
    }

    @Test
    void theWarmUpTrainsOnEveryRowUnlessItsSizeIsGiven() throws IOException {
        writeRows(140, i -> false);
        Function<Map<String, String>, String> remarks = variables -> Run.with(
                        variables,
                        "prune",
                        train,
                        "--target",
                        scene.target(),
                        "--model",
                        Fixtures.TINY_MODEL,
                        "--projection",
                        2,
                        "--warmup-epochs",
                        1,
                        "--out",
                        scene.out())
                .succeeded()
                .err();

        assertThat(remarks.apply(Map.of())).contains("Warming up: 0/140");
        assertThat(remarks.apply(Map.of("SLUICE_WARMUP", "8"))).contains("Warming up: 0/8");
    }

    @Test
    void withNoCountOnlyTheHarmfulRowsGo() throws IOException {
        writeRows(40, i -> i % 4 == 0);

        prune("--warmup", 40, "--warmup-epochs", 3).succeeded();

        assertThat(rowsOf("dropped.csv")).isNotEmpty().allMatch(row -> row.endsWith(WRONG));
        assertThat(jsonLines("reasons.jsonl"))
                .allMatch(reason -> reason.get("reason").asText().equals("harmful"));
    }

    @Test
    void aSoundSetLosesNothingAndIsNotFineTunedOn() throws IOException {
        List<String> rows = writeRows(20, i -> false);

        JsonNode record = prune("--forecast", "on", "--json").json();

        assertThat(rowsOf("kept.csv")).isEqualTo(rows);
        assertThat(rowsOf("dropped.csv")).isEmpty();
        assertThat(record.get("forecast").isNull()).isTrue();

        prune("--drop", 2).succeeded();
        assertThat(jsonLines("reasons.jsonl"))
                .map(reason -> reason.get("reason").asText())
                .containsExactly("high_loss", "high_loss");
    }

    @Test
    void itsFilesAreNeitherReadAsAPoolNorPrunedInPlace() throws IOException {
        writeRows(8, i -> false);
        Files.delete(scene.pool());
        Path out = train.resolveSibling("pruned");
        prune("--drop", 2, "--out", out).succeeded();

        List<Example> read = ExampleFiles.all(List.of(train.getParent()), rejection -> {});
        train = out.resolve("kept.csv");

        assertThat(read).hasSize(8);
        assertThat(prune("--out", out).err()).contains("is an input of this command");
    }

    @ParameterizedTest
    @CsvSource({
        "--drop=0, --drop is '0'",
        "--drop=0%, --drop is '0%'",
        "--drop=0.1, or a share such as",
        "--drop=100%, would leave none of the 8 rows",
        "--drop=8, would leave none of the 8 rows",
        "--train-size=0, must be above 0",
        "--max-tokens=2, no usable row",
        "--target=other=TARGET, it takes one target"
    })
    void aWrongCallIsRefusedBeforeTheModelLoads(String option, String message) throws IOException {
        writeRows(8, i -> false);

        Run run = prune(option.replace("TARGET", scene.target().toString()));

        assertThat(run.status()).isEqualTo(2);
        assertThat(run.err()).contains(message).doesNotContain("Loading the weights");
    }
}
