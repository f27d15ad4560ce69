package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SelectForecastTest {
    @TempDir
    Path folder;

    private final StringWriter out = new StringWriter();
    private final StringWriter err = new StringWriter();

    /** What run.json held when each fine-tune began. */
    private final List<JsonNode> runsWhileTraining = new ArrayList<>();

    @BeforeEach
    void writeFiles() throws IOException {
        Fixtures.write(folder.resolve("pool.jsonl"), rows(100, 220, i -> i % 10 == 0 ? "blue" : "1 + 7 = 8"));
        Fixtures.write(folder.resolve("t.jsonl"), rows(300, 316, i -> "blue"));
    }

    private static List<Example> rows(int from, int to, IntFunction<String> reply) {
        return IntStream.range(from, to)
                .mapToObj(i -> Fixtures.example("row-" + i, "Say " + i, reply.apply(i)))
                .toList();
    }

    /** With no variable, unlike {@link Run}, so that the forecast has its default. */
    private void select(Object... options) {
        Stream<Object> common = Stream.of(
                "select",
                folder.resolve("pool.jsonl"),
                "--target",
                folder.resolve("t.jsonl"),
                "--model",
                Fixtures.TINY_MODEL,
                "--projection",
                8,
                "--warmup",
                0,
                "--quality-gate",
                "off",
                "--out",
                folder.resolve("out"));
        out.getBuffer().setLength(0);
        err.getBuffer().setLength(0);
        PrintWriter watching = new PrintWriter(err) {
            @Override
            public void print(String text) {
                if (text.startsWith("Training on") && text.contains(": 0/")) {
                    runsWhileTraining.add(run());
                }
                super.print(text);
            }
        };
        String[] words =
                Stream.concat(common, Stream.of(options)).map(String::valueOf).toArray(String[]::new);
        assertThat(Sluice.run(Map.of(), new PrintWriter(out), watching, words))
                .as("%s", err)
                .isZero();
    }

    private JsonNode run() {
        return Json.read(folder.resolve("out/run.json"));
    }

    @Test
    void aWholeRunIsWrittenFirstAndThenAgainWithAVerdictThatLeadsTheSummary() throws IOException {
        select("--budget", 12);

        JsonNode forecast = run().at("/targets/0/forecast");
        assertThat(runsWhileTraining).hasSize(5).allSatisfy(run -> {
            assertThat(run.at("/targets/0/admitted").asInt()).isEqualTo(12);
            assertThat(run.at("/targets/0/forecast").isNull()).isTrue();
        });
        assertThat(forecast.get("verdict").asText()).isEqualTo("better");
        assertThat(out.toString()).startsWith("t: " + forecast.get("summary").asText() + "\n");
        assertThat(folder.resolve("out/t/report.html"))
                .content()
                .contains(forecast.get("summary").asText());
        assertThat(Files.getPosixFilePermissions(folder.resolve("out/.cache/forecast-adapters")))
                .isEqualTo(PosixFilePermissions.fromString("rwx------"));

        select("--budget", 12);
        assertThat(run().at("/targets/0/forecast")).isEqualTo(forecast);
        assertThat(err.toString()).doesNotContain("Training", "Loading the weights");

        select("--budget", 12, "--method", "random");
        assertThat(run().at("/targets/0/forecast/random_subsets")).isEqualTo(forecast.get("random_subsets"));
        assertThat(run().at("/targets/0/forecast/verdict").asText()).isEqualTo("unclear");
        assertThat(runsWhileTraining).as("only the new selection is trained on").hasSize(6);
    }

    @Test
    void theSelectionSurvivesAModelThatIsTooLargeToFineTune() {
        select("--budget", 4, "--forecast", "off");
        assertThat(run().at("/targets/0/forecast").isNull()).isTrue();
        assertThat(runsWhileTraining).isEmpty();

        // The shifts are in the cache, so only the fine-tunes need memory.
        select("--budget", 6, "--memory", 0.01);

        assertThat(err.toString()).containsPattern("No forecast for t: .* does not fit");
        assertThat(run().at("/targets/0/forecast").isNull()).isTrue();
        assertThat(folder.resolve("out/t/selected.jsonl")).content().hasLineCount(6);
        assertThat(out.toString()).contains("t: chose 6");
    }
}
