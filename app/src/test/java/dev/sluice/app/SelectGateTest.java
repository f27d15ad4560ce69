package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SelectGateTest {
    @TempDir
    static Path folder;

    @BeforeAll
    static void writeFiles() throws IOException {
        List<Example> pool = new ArrayList<>(Fixtures.examples(45));
        Fixtures.write(folder.resolve("clean.jsonl"), pool);
        IntStream.range(100, 110)
                .forEach(i ->
                        pool.add(Fixtures.example("loop-" + i, "What is " + i + " plus 7?", "It is 107. ".repeat(5))));
        Fixtures.write(folder.resolve("planted.jsonl"), pool);
        List<Example> sums = Fixtures.examples(105).stream()
                .skip(45)
                .filter(row -> row.id().startsWith("sum"))
                .toList();
        Fixtures.write(folder.resolve("sums.jsonl"), sums);
    }

    private static Run select(String pool, String target, Object... options) {
        Stream<Object> common = Stream.of(
                "select",
                folder.resolve(pool),
                "--target",
                "t=" + folder.resolve(target),
                "--calibrate-on",
                folder.resolve("clean.jsonl"),
                "--model",
                Fixtures.TINY_MODEL,
                "--projection",
                12,
                "--warmup",
                0,
                "--budget",
                20,
                "--allow-target-copies",
                "--forecast",
                "off",
                "--out",
                folder.resolve("out"));
        String[] words =
                Stream.concat(common, Stream.of(options)).map(String::valueOf).toArray(String[]::new);
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        // With no variable, unlike Run.of, so that the gate has its default.
        int status = Sluice.run(Map.of(), new PrintWriter(out), new PrintWriter(err), words);
        return new Run(status, out.toString(), err.toString()).succeeded();
    }

    private static List<String> ids(String file) throws IOException {
        return Files.readAllLines(folder.resolve("out/t/" + file)).stream()
                .map(line -> Json.parse(line).get("id").asText())
                .toList();
    }

    @Test
    void byDefaultTheGateGivesThePicksOfAPoolWithoutItsFlawedRows() throws IOException {
        select("planted.jsonl", "sums.jsonl", "--quality-gate", "off");
        assertThat(ids("admissions.jsonl")).anyMatch(id -> id.startsWith("loop-"));
        select("clean.jsonl", "sums.jsonl");
        List<String> clean = ids("admissions.jsonl");

        Run run = select("planted.jsonl", "sums.jsonl");

        assertThat(ids("admissions.jsonl")).isEqualTo(clean);
        assertThat(ids("flawed.jsonl")).filteredOn(id -> id.startsWith("loop-")).hasSize(10);
        assertThat(run.out()).contains("at the quality gate");
        assertThat(run.err()).doesNotContain("Checking replies");
    }

    @Test
    void aPoolThatIsAllFlawedGivesAnEmptySelectionAndTheReasons() throws IOException {
        Files.write(
                folder.resolve("loops.jsonl"),
                Files.readAllLines(folder.resolve("planted.jsonl")).subList(45, 55));

        Run run = select("loops.jsonl", "sums.jsonl");

        assertThat(ids("admissions.jsonl")).isEmpty();
        assertThat(ids("flawed.jsonl")).hasSize(10);
        assertThat(run.out()).contains("chose 0", "the quality gate refused every row", "--quality-gate off");
    }
}
