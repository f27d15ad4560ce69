package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What select need not score. */
class ScreeningTest {
    private static final List<Example> ROWS = Fixtures.examples(660);

    @TempDir
    Path folder;

    private Run select(List<Example> pool, Object... options) throws IOException {
        Stream<Object> common = Stream.of(
                "select",
                Fixtures.write(folder.resolve("pool.jsonl"), pool),
                "--target",
                "t="
                        + Fixtures.write(
                                folder.resolve("t.jsonl"),
                                ROWS.stream()
                                        .skip(630)
                                        .filter(row -> row.id().startsWith("odd"))
                                        .toList()),
                "--model",
                Fixtures.TINY_MODEL,
                "--projection",
                4,
                "--warmup",
                0,
                "--budget",
                "5%",
                "--allow-target-copies",
                "--out",
                folder.resolve("out"),
                "--json");
        return Run.of(Stream.concat(common, Stream.of(options)).toArray());
    }

    @Test
    void aCappedRunKeepsMostOfTheGainAndALaterRunScoresOnlyWhatItSkipped() throws IOException {
        JsonNode screened = select(ROWS.subList(0, 600), "--screen", "40%").json();
        assertThat(folder.resolve("out/t/report.html")).content().contains("Screening skipped 360 rows");
        JsonNode again = select(ROWS.subList(0, 600), "--screen", "40%").json();
        assertThat(again.at("/counts/scored").asInt()).isZero();
        assertThat(again.get("targets")).isEqualTo(screened.get("targets"));
        JsonNode whole = select(ROWS.subList(0, 600)).json();

        assertThat(screened.get("counts"))
                .hasToString(
                        "{\"read\":600,\"rejected\":0,\"scored\":240,\"cached\":0,\"skipped\":360,\"truncated\":0}");
        assertThat(whole.get("counts"))
                .hasToString(
                        "{\"read\":600,\"rejected\":0,\"scored\":360,\"cached\":240,\"skipped\":0,\"truncated\":0}");
        assertThat(screened.at("/targets/0/admitted").asInt()).isEqualTo(30);
        assertThat(screened.at("/targets/0/estimate").asDouble()
                        / whole.at("/targets/0/estimate").asDouble())
                .isGreaterThan(0.95);
    }

    @Test
    void aShareThatCannotFillTheBudgetAndAMethodWithNoMarginalsAreRefused() throws IOException {
        assertThat(select(ROWS.subList(0, 100), "--screen", "2%").err()).contains("allows 2 rows", "budget is 5");
        assertThat(select(ROWS, "--screen", "20").err()).contains("such as 20%");
        assertThat(select(ROWS, "--screen", "--method", "rds").err()).contains("--method rds does not use");
    }

    @Test
    void aPoolThatHasGrownALittleKeepsItsReferenceAndAnotherPoolDoesNot() throws IOException {
        JsonNode first = select(ROWS.subList(0, 50)).json();

        Run grown = select(ROWS.subList(0, 53));
        JsonNode other = select(ROWS.subList(25, 75)).json();

        assertThat(grown.err()).contains("much the same");
        assertThat(grown.json().get("fingerprint")).isEqualTo(first.get("fingerprint"));
        assertThat(grown.json().at("/counts/scored").asInt()).isEqualTo(3);
        assertThat(select(ROWS.subList(0, 52), "--calibrate-on", folder.resolve("pool.jsonl"))
                        .err())
                .doesNotContain("much the same");
        assertThat(other.get("fingerprint")).isNotEqualTo(first.get("fingerprint"));
    }

    @Test
    void itGoesOnUntilTheRowsThatPassTheGateFillTheBudget() throws IOException {
        SelectScene scene = SelectScene.in(folder);
        List<Example> pool = new ArrayList<>(ROWS.subList(0, 300));
        for (int i = 0; i < 600; i++) {
            pool.add(Fixtures.example("broken-" + i, "Question " + i + "?", "502 Bad Gateway"));
        }
        Fixtures.write(scene.pool(), pool);
        Fixtures.write(scene.target(), ROWS.subList(630, 660));

        JsonNode run = scene.run(
                        "select",
                        scene.pool(),
                        "--target",
                        scene.target(),
                        "--allow-target-copies",
                        "--budget",
                        250,
                        "--diversity",
                        50,
                        "--screen",
                        "--quality-gate",
                        "on",
                        "--json")
                .json();

        assertThat(run.at("/targets/0/admitted").asInt()).isEqualTo(250);
    }
}
