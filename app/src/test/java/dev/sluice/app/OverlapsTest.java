package dev.sluice.app;

import static dev.sluice.app.SelectScene.ROWS;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Maps;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Rows that repeat one another, or that a test set or the given rows also hold. */
class OverlapsTest {
    private static final List<Example> QUESTIONS = IntStream.range(0, 4)
            .mapToObj(i -> Fixtures.example(
                    "q" + i, "Name the %d oldest towns of the valley numbered %d.".formatted(i, i), "None."))
            .toList();

    private SelectScene scene;

    @BeforeEach
    void writeFiles(@TempDir Path folder) throws IOException {
        scene = SelectScene.in(folder);
    }

    @SafeVarargs
    private Path write(String name, List<Example>... parts) throws IOException {
        List<Example> rows = new ArrayList<>();
        for (List<Example> part : parts) {
            rows.addAll(part);
        }
        return Fixtures.write(scene.folder().resolve(name), rows);
    }

    private Run evaluate(Path selection, Path pool, Path test, Object... options) {
        Stream<Object> common =
                Stream.of("evaluate", selection, "--pool", pool, "--test", test, "--seeds", 1, "--json");
        return scene.run(Stream.concat(common, Stream.of(options)).toArray()).succeeded();
    }

    @Test
    void randomSubsetsLeaveOutTestRowsOrElseWarn() throws IOException {
        Path selection = write("chosen.jsonl", ROWS.subList(30, 34));
        Path test = write("test.jsonl", QUESTIONS);
        JsonNode clean = evaluate(selection, write("clean.jsonl", ROWS.subList(0, 4)), test, "--loss-only")
                .json();

        assertThat(evaluate(selection, write("leaky.jsonl", ROWS.subList(0, 4), QUESTIONS), test, "--loss-only")
                        .json())
                .isEqualTo(clean);
        assertThat(evaluate(selection, write("small.jsonl", ROWS.subList(0, 3), QUESTIONS), test, "--loss-only")
                        .json()
                        .get("warnings")
                        .toString())
                .contains("1 of the rows of a random subset");
    }

    @Test
    void aTrainingSetWithRepeatsIsItsOwnPool() throws IOException {
        Path all = write("all.jsonl", ROWS.subList(0, 4), ROWS.subList(0, 2));

        assertThat(evaluate(all, all, write("test.jsonl", QUESTIONS), "--loss-only")
                        .json()
                        .get("results")
                        .findValuesAsText("name"))
                .contains("(random 6)");
    }

    @Test
    void otherOptionsOfATestRowAreTestedAnew() throws IOException {
        String row = "{\"messages\": [[\"Pick one.\", \"blue\"]], \"choices\": [\"blue\", \"%s\"]}";
        Path test = scene.folder().resolve("test.jsonl");
        Path selection = write("chosen.jsonl", ROWS.subList(30, 32));
        evaluate(selection, scene.pool(), Files.writeString(test, row.formatted("red")));

        assertThat(evaluate(selection, scene.pool(), Files.writeString(test, row.formatted("green")))
                        .err())
                .contains("Testing");
    }

    @Test
    void pruneMeasuresEveryCopyOfARowAndWarmsUpOnAMendedSetAnew() throws IOException {
        Path train = write("train.jsonl", ROWS.subList(0, 20), Collections.nCopies(4, ROWS.get(0)));
        Run run = scene.run("prune", train, "--target", scene.target(), "--drop", 4, "--forecast", "on", "--json");
        assertThat(run.json().at("/forecast/trained_rows").asInt())
                .as(run.out())
                .isEqualTo(24);

        write("train.jsonl", ROWS.subList(0, 19));
        assertThat(scene.run("prune", train, "--target", scene.target(), "--drop", 4, "--json")
                        .json()
                        .at("/reference/made_from")
                        .asText())
                .isEqualTo("pool");
    }

    @Test
    void noReferenceIsMadeFromRowsThatAreExcluded() throws IOException {
        Path test = write("test.jsonl", QUESTIONS);
        Path leaky = write("leaky.jsonl", ROWS.subList(0, 24), QUESTIONS);
        scene.select(leaky).succeeded();
        JsonNode excluding = scene.select(scene.pool(), "--exclude", test).json();
        JsonNode grown = scene.select(write("grown.jsonl", ROWS.subList(0, 25), QUESTIONS), "--exclude", test)
                .json();
        JsonNode calibrated =
                scene.select(leaky, "--exclude", test, "--calibrate-on", leaky).json();

        assertThat(excluding.at("/reference/made_from").asText()).isEqualTo("pool");
        assertThat(grown.at("/reference/made_from").asText()).isEqualTo("similar_pool");
        assertThat(List.of(grown, calibrated))
                .allMatch(run -> run.get("fingerprint").equals(excluding.get("fingerprint")));
    }

    @Test
    void aScreenSpendsNothingOnGivenRows() throws IOException {
        List<Example> rows = Fixtures.examples(400);
        JsonNode run = scene.run(
                        "select",
                        write("big.jsonl", rows.subList(60, 400)),
                        "--target",
                        scene.target(),
                        "--allow-target-copies",
                        "--given",
                        write("given.jsonl", rows.subList(60, 360)),
                        "--budget",
                        40,
                        "--screen",
                        "30%",
                        "--json")
                .json();

        assertThat(run.at("/targets/0/admitted").asInt()).isEqualTo(40);
    }

    @Test
    void calibrationRowsMayHaveThePoolsIds() throws IOException {
        List<Example> others = IntStream.range(0, 12)
                .mapToObj(i -> Fixtures.example(ROWS.get(i).id(), "Say " + i, "blue"))
                .toList();
        List<Example> shared = ROWS.subList(0, 12).stream()
                .map(row -> Fixtures.example(
                        "again-" + row.id(), row.prompt(), row.messages().get(1).content()))
                .toList();

        assertThat(scene.select(scene.pool(), "--calibrate-on", write("sample.jsonl", others, shared), "--screen")
                        .json()
                        .at("/targets/0/admitted")
                        .asInt())
                .isEqualTo(4);
    }

    @Test
    void preferenceRowsWithOneChosenReplyCanAllBeChosen() throws IOException {
        Path pool = Files.write(
                scene.folder().resolve("pairs.jsonl"),
                IntStream.range(0, 4)
                        .mapToObj(i ->
                                "{\"prompt\": \"Say it.\", \"chosen\": \"blue\", \"rejected\": \"%d\"}".formatted(i))
                        .toList());

        assertThat(scene.select(pool, "--method", "random")
                        .json()
                        .at("/targets/0/admitted")
                        .asInt())
                .isEqualTo(4);
        assertThat(scene.select(pool, "--screen")
                        .json()
                        .at("/targets/0/admitted")
                        .asInt())
                .isEqualTo(4);
    }

    @Test
    void aGroupGainsNothingByCopiesOfTheTargetsRows() throws IOException {
        Path pool = Files.write(
                scene.folder().resolve("groups.jsonl"),
                Stream.concat(ROWS.subList(0, 2).stream(), QUESTIONS.stream())
                        .map(row -> row.toJson()
                                .<ObjectNode>set("meta", Json.object().put("source", "web"))
                                .toString())
                        .toList());

        Run run = scene.run(
                "attribute", pool, "--target", write("own.jsonl", QUESTIONS), "--group-by", "meta.source", "--json");

        assertThat(run.json().at("/targets/0/groups/0/rows").asInt()).isEqualTo(2);
        assertThat(run.err()).contains("4 rows copy");
    }

    @Test
    void aTargetOrGivenRowsThatCopyTestQuestionsGetAWarning() throws IOException {
        Path test = write("test.jsonl", QUESTIONS);
        Path given = write("given.jsonl", QUESTIONS.subList(1, 3));
        assertThat(scene.select(scene.pool(), "--exclude", test).succeeded().err())
                .doesNotContain("--exclude");
        Fixtures.write(scene.target(), QUESTIONS.subList(0, 1));

        assertThat(scene.select(scene.pool(), "--exclude", test, "--given", given)
                        .succeeded()
                        .err())
                .contains("1 of the examples of t", "t.jsonl:1", "2 of the given rows", "given.jsonl:1");
    }

    @Test
    void aRowThatTwoSourcesHoldCountsInBothAndAnIdThatTheyShareGetsAWarning() throws IOException {
        IntFunction<String> row =
                i -> "{\"id\": \"%d\", \"source\": \"s%d\", \"prompt\": \"Say %d\", \"completion\": \"Done\"}"
                        .formatted(i % 4, i / 4, i % 8);
        Path pool = Files.write(
                scene.folder().resolve("sources.jsonl"),
                IntStream.range(0, 12).mapToObj(row).toList());
        Path ids = Files.write(scene.folder().resolve("ids.txt"), List.of("0", "1"));
        List<Object> call = List.of(
                "attribute", pool, "--target", write("t.jsonl", QUESTIONS), "--warmup", 0, "--projection", 2, "--json");

        Map<String, JsonNode> groups = Maps.uniqueIndex(
                scene.run(Stream.concat(call.stream(), Stream.of("--group-by", "source"))
                                .toArray())
                        .json()
                        .at("/targets/0/groups"),
                group -> group.get("name").asText());

        assertThat(groups).containsOnlyKeys("s0", "s1", "s2");
        assertThat(groups.get("s2").get("first_order"))
                .isEqualTo(groups.get("s0").get("first_order"));
        assertThat(scene.run(Stream.concat(call.stream(), Stream.of("--group", ids))
                                .toArray())
                        .err())
                .contains("several rows have the id '0'");
    }

    @Test
    void thePoolsSplitsDoNotPutTestRowsInTheTarget() throws IOException {
        Path data = Files.createDirectory(scene.folder().resolve("data"));
        Path bench = Files.createDirectory(scene.folder().resolve("bench"));
        write("data/train_sft-00000-of-00001.jsonl", ROWS.subList(0, 6));
        write("bench/train.jsonl", ROWS.subList(30, 32));
        write("bench/test.jsonl", QUESTIONS);

        for (String split : List.of("all", "train_sft")) {
            assertThat(scene.run(
                                    "select",
                                    data,
                                    "--split",
                                    split,
                                    "--target",
                                    bench,
                                    "--budget",
                                    2,
                                    "--method",
                                    "random",
                                    "--warmup",
                                    0,
                                    "--forecast",
                                    "off")
                            .succeeded()
                            .err())
                    .contains("leaving out test")
                    .doesNotContain("Reading " + bench.resolve("test.jsonl"));
        }
    }

    @Test
    void aFineTuneRefusesAMisspeltColumn() throws IOException {
        Path rows = Files.writeString(scene.folder().resolve("a.jsonl"), "{\"question\": \"Q\", \"answer\": \"A\"}");

        assertThat(Run.of(
                                "finetune",
                                rows,
                                "--columns",
                                "prompt=question,reply=bset",
                                "--model",
                                Fixtures.TINY_MODEL,
                                "--out",
                                scene.folder().resolve("adapter"))
                        .err())
                .contains("no row has such a field");
    }
}
