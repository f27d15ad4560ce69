package dev.sluice.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Iterables;
import dev.sluice.app.Sluice;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Runs the benchmarks at a toy size. It checks their counts, and never a time. */
class BenchmarksTest {
    @TempDir
    Path folder;

    private List<JsonNode> bench(String name, Object... more) throws IOException {
        Path pool = Fixtures.write(folder.resolve("pool.jsonl"), Fixtures.examples(60));
        Path wanted = Fixtures.write(
                folder.resolve("wanted.jsonl"), Fixtures.examples(70).subList(60, 70));
        Map<String, String> environment = Map.of(
                "SLUICE_MODEL",
                Fixtures.TINY_MODEL.toString(),
                "SLUICE_PROJECTION",
                "4",
                "SLUICE_WARMUP",
                "0",
                "SLUICE_TARGET",
                wanted.toString(),
                "SLUICE_OUT",
                folder.resolve("out").toString());
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        String[] words = Stream.concat(Stream.of("bench", name, pool), Stream.of(more))
                .map(String::valueOf)
                .toArray(String[]::new);
        assertThat(Sluice.run(environment, new PrintWriter(out), new PrintWriter(err), words))
                .as("%s", err)
                .isZero();
        return out.toString().lines().map(Json::parse).toList();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void theReserveFillsToFourTimesTheBudget() throws IOException {
        JsonNode last = bench("reserve", "--candidates", 1000, "--budget", 20, "--dimension", 320)
                .get(0)
                .at("/stretches/9");

        assertThat(last.get("seen").asInt()).isEqualTo(1000);
        assertThat(last.get("admitted").asInt()).isEqualTo(20);
        assertThat(last.get("waiting").asInt()).isEqualTo(80);
    }

    @Test
    void aScreenCappedAtHalfKeepsPartOfTheGain() throws IOException {
        JsonNode capped = Iterables.getLast(bench("screen", "--budget", 20, "--cap", 0.5));
        JsonNode whole = bench("screen", "--budget", 20).get(0);

        assertThat(capped.get("scored").asDouble()).isEqualTo(0.5);
        assertThat(capped.get("share_of_gain").asDouble()).isStrictlyBetween(0.0, 0.99);
        assertThat(whole.get("share_of_gain").asDouble()).isCloseTo(1, within(1e-4));
    }

    @Test
    void sketchesKeepAHeldTargetExact() throws IOException {
        JsonNode run = bench("sketch", "--budget", 20).get(0);

        assertThat(run.get("held_equals_select").asBoolean()).isTrue();
        assertThat(run.get("share_streamed").asDouble()).isGreaterThan(0.9);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void theGreedyFillsItsBudgetFromShiftsOfTheModelsSizeAndBeatsTheFirstThatCome() throws IOException {
        JsonNode run = bench("greedy", "--candidates", 300, "--budget", 20).get(0);
        JsonNode noChoice = bench("greedy", "--candidates", 20, "--budget", 20).get(0);

        assertThat(run.get("dimension").asInt()).isEqualTo(8 * 4 * 4);
        assertThat(run.get("admitted").asInt()).isEqualTo(20);
        assertThat(run.get("estimate").asDouble())
                .isNegative()
                .isLessThan(noChoice.get("estimate").asDouble());
    }
}
