package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Streams;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.RowField;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Of the pool's 40 rows, 28 have the source "big", and four each "b", "c" and none. */
class MaxShareTest {
    private static final RowField SOURCE = new RowField("source");

    @TempDir
    static Path folder;

    private static SelectScene scene;

    @BeforeAll
    static void writeFiles() throws IOException {
        scene = SelectScene.in(folder);
        List<Example> rows = new ArrayList<>(SelectScene.ROWS.subList(0, 40));
        for (int i = 0; i < 36; i++) {
            rows.set(i, Fixtures.with(rows.get(i), "source", i < 28 ? "big" : i < 32 ? "b" : "c"));
        }
        Fixtures.write(scene.pool(), rows);
    }

    private static Run select(String options, Object... more) {
        return scene.run(Streams.concat(
                        Stream.of("select", scene.pool(), "--target", scene.target(), "--allow-target-copies"),
                        Stream.of(options.split(" ")),
                        Stream.of(more))
                .toArray());
    }

    private static List<Example> chosen() throws IOException {
        return Files.readAllLines(scene.out().resolve("t/admissions.jsonl")).stream()
                .map(line -> Admission.fromJson(line).example())
                .toList();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"--method=interaction", "--method=random", "--method=rds", "--method=less --warmup=8", "--screen"
            })
    void everyMethodGivesTheSlotsToOtherSources(String method) throws IOException {
        JsonNode run =
                select("--budget 12 --max-share source=25% --json " + method).json();

        assertThat(run.at("/targets/0/max_share").asText()).isEqualTo("source=25%");
        assertThat(chosen().stream().collect(Collectors.groupingBy(SOURCE::valueIn, Collectors.counting())))
                .isEqualTo(Map.of("big", 3L, "b", 3L, "c", 3L, "", 3L));
    }

    @ParameterizedTest
    @ValueSource(strings = {"interaction", "random"})
    void aBudgetOfTokensIsSharedInTokens(String method) throws IOException {
        select("--budget-tokens 300 --max-share source=30% --method", method).succeeded();

        Map<String, Integer> tokens = new HashMap<>();
        Iterator<Example> rows = chosen().iterator();
        scene.run("inspect", scene.out().resolve("t/admissions.jsonl"))
                .succeeded()
                .out()
                .lines()
                .forEach(line -> tokens.merge(
                        SOURCE.valueIn(rows.next()),
                        Json.parse(line).get("tokens").size(),
                        Integer::sum));
        assertThat(tokens.values())
                .hasSizeGreaterThan(2)
                .allMatch(sum -> sum <= 90)
                .anyMatch(sum -> sum > 45);
    }

    @Test
    void theSummaryAndTheRunSayWhatEachSourceGave() throws IOException {
        String summary = select("--budget 12 --group-by source").succeeded().out();

        JsonNode target = Json.read(scene.out().resolve("run.json")).at("/targets/0");
        double ofBig = Files.readAllLines(scene.out().resolve("t/admissions.jsonl")).stream()
                .map(Admission::fromJson)
                .filter(admission -> SOURCE.valueIn(admission.example()).equals("big"))
                .mapToDouble(admission -> admission.marginal().total())
                .sum();
        assertThat(target.at("/yields/values"))
                .hasSize(4)
                .filteredOn(row -> row.path("value").asText().equals("big"))
                .singleElement()
                .satisfies(big -> assertThat(big.path("gain_share").asDouble())
                        .isCloseTo(ofBig / target.path("estimate").asDouble(), within(1e-9)));
        assertThat(summary).containsPattern("big +28 +\\d+ +[\\d.]+%").containsPattern("\\(none\\) +4 ");
        assertThat(scene.out().resolve("t/report.html"))
                .content()
                .contains(target.path("yields").toString());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            --budget 20 --max-share source=25%         | fill at most 17. Raise it to 40%
            --budget 3 --max-share source=25%          | fill at most 0
            --budget-tokens 300 --max-share source=20% | of the 300 tokens
            --budget 12 --max-share sauce=25%          | are: id, messages, source
            --budget 12 --group-by sauce               | are: id, messages, source
            --budget 12 --max-share source=0%          | must be above 0%
            """)
    void badInputIsRefusedBeforeTheWeightsAreRead(String options, String message, @TempDir Path own)
            throws IOException {
        Path model = new SelectScene(own).copyOfModel();
        Files.writeString(model.resolve("model.safetensors"), "no weights");

        Run run = select(options, "--model", model);

        assertThat(run.status()).isEqualTo(2);
        assertThat(run.err()).contains(message);
    }

    @Test
    void rowsThatAreTooLongToFillTheirSharesGetAWarning(@TempDir Path own) throws IOException {
        SelectScene even = SelectScene.in(own);
        Fixtures.write(
                even.pool(),
                IntStream.range(0, 8)
                        .mapToObj(i -> Fixtures.with(
                                Fixtures.example("r" + i, "Say it " + i, "word ".repeat(20)), "source", "s" + i % 2))
                        .toList());
        int tokens = Json.parse(even.run("inspect", even.pool())
                        .out()
                        .lines()
                        .findFirst()
                        .orElseThrow())
                .get("tokens")
                .size();

        JsonNode run = even.run(
                        "select",
                        even.pool(),
                        "--target",
                        even.target(),
                        "--budget-tokens",
                        4 * tokens - 10,
                        "--max-share",
                        "source=50%",
                        "--json")
                .json();

        assertThat(run.at("/targets/0/admitted").asInt()).isEqualTo(2);
        assertThat(run.at("/targets/0/warning").asText()).contains("too long");
    }
}
