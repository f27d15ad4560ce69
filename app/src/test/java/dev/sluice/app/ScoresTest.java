package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.select.Chooser;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.report.Yields;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

public class ScoresTest {
    @TempDir
    Path folder;

    /** Reads a table of scores as Sluice reads any Parquet file, with the outcome standing in for a text. */
    public static List<JsonNode> read(Path file) {
        List<JsonNode> rows = new ArrayList<>();
        ReadSettings settings = new ReadSettings(ColumnMapping.parse("text=outcome"), Encodings.OF_A_REQUEST);
        ExampleReader.read(List.of(file), settings, row -> rows.add(Json.parse(((Example) row).row())));
        return rows;
    }

    @Test
    void everyRowOfThePoolHasItsScoresInItsPlace() throws IOException {
        SelectScene scene = SelectScene.in(folder);
        Example copy = Fixtures.example(
                "copy", "A farmer keeps nine brown hens beside the old mill and sells four. How many stay?", "Five.");
        Path other = Fixtures.write(folder.resolve("other.jsonl"), List.of(copy));
        Files.write(
                scene.pool(),
                List.of(
                        "",
                        "{\"id\": \"bad\"}",
                        SelectScene.ROWS.get(0).row(),
                        Fixtures.with(copy, "source", "网").row()),
                StandardOpenOption.APPEND);

        scene.select(scene.pool(), "--target", other).succeeded();

        List<JsonNode> rows = read(scene.out().resolve("scores.parquet"));
        assertThat(rows)
                .extracting(row -> row.get("row").asInt())
                .isEqualTo(IntStream.range(0, 27).boxed().toList());
        assertThat(rows)
                .extracting(row -> row.get("file").asText())
                .containsOnly(scene.pool().toString());
        assertThat(rows.subList(0, 24))
                .allMatch(row -> row.get("loss").asDouble() > 0
                        && row.get("tokens").asInt() > 0
                        && row.get("source").isNull());
        assertThat(rows.get(25).get("outcome").asText()).isEqualTo("duplicate");
        assertThat(rows.subList(24, 26))
                .allMatch(row ->
                        row.get("loss").isNull() && row.get("t_influence").isNull());
        assertThat(rows.get(26).toString())
                .contains("\"source\":\"网\"", "\"t_kept_out\":null", "\"other_kept_out\":\"contaminated\"");
        for (String target : List.of("t", "other")) {
            assertThat(rows).filteredOn(row -> row.hasNonNull(target + "_rank")).hasSize(4);
            for (String line : Files.readAllLines(scene.out().resolve(target + "/admissions.jsonl"))) {
                JsonNode admission = Json.parse(line);
                JsonNode row = rows.stream()
                        .filter(one -> one.get(target + "_rank").equals(admission.get("rank")))
                        .findFirst()
                        .orElseThrow();
                assertThat(row.get("id")).isEqualTo(admission.get("id"));
                assertThat(row.get(target + "_influence").asDouble())
                        .isCloseTo(admission.get("first_order").asDouble(), within(1e-9));
            }
        }
    }

    @Test
    void whatABaselineDidNotMeasureIsNull() throws IOException {
        SelectScene scene = SelectScene.in(folder);

        scene.select(scene.pool(), "--method", "random", "--diversity", 0.2).succeeded();

        assertThat(read(scene.out().resolve("scores.parquet")))
                .filteredOn(row -> row.get("t_rank").isNull())
                .hasSize(20)
                .allMatch(row -> row.get("outcome").asText().equals("skipped")
                        && row.get("loss").isNull()
                        && row.get("t_influence").isNull()
                        && row.get("tokens").asInt() > 0);
    }

    @Test
    void aProgramCapsASourceAndGetsTheScoresAndTheYields() {
        List<Example> pool = new ArrayList<>();
        for (int i = 0; i < 13; i++) {
            pool.add(Fixtures.with(SelectScene.ROWS.get(i % 12), "source", i < 10 ? "big" : "small"));
        }
        Chooser chooser = new Chooser(
                new ModelSettings(Fixtures.TINY_MODEL.toString(), null, 0, 2, Precision.FP32, 0),
                folder.resolve("cache"),
                rejection -> {},
                Progress.SILENT);
        TargetSettings capped = TargetSettings.of(4).withMaxShare(ShareCap.parse("source=50%"));

        List<Admission> chosen = chooser.chooseAndWriteScores(
                pool, SelectScene.ROWS.subList(59, 60), List.of(), capped, false, folder.resolve("scores.parquet"));

        assertThat(Yields.of("source", pool, chosen).values())
                .extracting(Yields.Yield::chosen)
                .containsExactly(2L, 2L);
        assertThat(read(folder.resolve("scores.parquet")))
                .hasSize(13)
                .filteredOn(row -> row.hasNonNull("target_rank"))
                .hasSize(4);
    }
}
