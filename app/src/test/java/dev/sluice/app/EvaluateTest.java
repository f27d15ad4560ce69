package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import com.google.common.io.MoreFiles;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class EvaluateTest {
    @TempDir
    Path folder;

    private static List<Example> colours(int from, int to) {
        return IntStream.range(from, to)
                .mapToObj(i -> Fixtures.example("c" + i, "Pick " + i + "\nA. red\nB. blue", "blue"))
                .toList();
    }

    private static List<Example> names(int from, int to) {
        return IntStream.range(from, to)
                .mapToObj(i -> Fixtures.example("n" + i, "Say " + i, "blue"))
                .toList();
    }

    private Run evaluate(Object... options) {
        Stream<Object> common = Stream.of(
                "evaluate",
                folder.resolve("good.jsonl"),
                "--pool",
                folder.resolve("pool.jsonl"),
                "--model",
                Fixtures.TINY_MODEL,
                "--learning-rate",
                0.02,
                "--epochs",
                8,
                "--out",
                folder.resolve("out"));
        return Run.of(Stream.concat(common, Stream.of(options)).toArray());
    }

    @BeforeEach
    void writeFiles() throws IOException {
        Fixtures.write(folder.resolve("pool.jsonl"), Fixtures.examples(40));
        Fixtures.write(
                folder.resolve("good.jsonl"),
                Stream.concat(colours(0, 8).stream(), names(0, 8).stream()).toList());
    }

    @Test
    void aFittingSelectionBeatsRandomOnEachMetricAndARunResumes() throws IOException {
        Path choice = Fixtures.write(folder.resolve("choice.jsonl"), colours(20, 26));
        Path phrase = Fixtures.write(folder.resolve("phrase.jsonl"), names(20, 26));
        evaluate("--test", choice, "--seeds", 1).succeeded();

        Run run = evaluate("--test", choice, phrase, "--seeds", 2, "--json");
        JsonNode results = run.json().get("results");

        assertThat(results.findValuesAsText("name")).containsExactly("(no training)", "(random 16)", "good");
        assertThat(run.err())
                .contains("Training good, seed 1")
                .doesNotContain("Training good, seed 0", "Testing good, seed 0 on choice");
        JsonNode good = results.at("/2/tests");
        assertThat(good.at("/choice/ratio_to_random").asDouble()).isBetween(0.01, 0.9);
        assertThat(good.at("/choice/loss/sd").asDouble()).isPositive();
        assertThat(good.at("/choice/accuracy/mean").asDouble()).isEqualTo(1);
        assertThat(good.at("/phrase/f1/mean").asDouble())
                .isGreaterThan(results.at("/1/tests/phrase/f1/mean").asDouble());
        assertThat(folder.resolve("out/evaluation.svg")).content().contains("phrase: exact_match");
        Run again = evaluate("--test", choice, phrase, "--seeds", 2);
        assertThat(again.err()).doesNotContain("Training", "Testing");
        assertThat(again.out()).containsPattern("good +16 +\\d+ +0\\.\\d+ +[\\d.]+ ± ");
    }

    @Test
    void oneTestRowGivesNoIntervalHoweverOftenItComesAndItsCopyIsFoundWithNoQuestion() throws IOException {
        String row = "{\"messages\": [{\"role\": \"assistant\", \"content\": \"blue\"}]}\n";
        Files.writeString(folder.resolve("good.jsonl"), row);
        Path test = Files.writeString(folder.resolve("test.jsonl"), row.repeat(9));

        JsonNode report =
                evaluate("--test", test, "--seeds", 1, "--loss-only", "--json").json();

        assertThat(report.get("warnings").toString()).contains("selection good copy a row of test");
        assertThat(report.at("/results/2/tests/test/loss/difference_from_random")
                        .isNull())
                .isTrue();
    }

    @Test
    void everyArmStartsFromTheUsersAdapter() throws IOException {
        Path test = Fixtures.write(folder.resolve("test.jsonl"), names(20, 24));
        Path adapter = folder.resolve("adapter");
        Run.of(
                        "finetune",
                        test,
                        "--model",
                        Fixtures.TINY_MODEL,
                        "--learning-rate",
                        0.02,
                        "--epochs",
                        8,
                        "--out",
                        adapter)
                .succeeded();
        String untrained = "/results/0/tests/test/loss/mean";

        JsonNode plain =
                evaluate("--test", test, "--seeds", 1, "--loss-only", "--json").json();
        Run adapted = evaluate("--test", test, "--seeds", 1, "--loss-only", "--json", "--adapter", adapter);

        assertThat(adapted.json().at(untrained).asDouble())
                .isLessThan(plain.at(untrained).asDouble() - 0.1);
        assertThat(adapted.err()).contains("Training good", "Training (random 16)");
    }

    @Test
    void aFineTuneIsRepeatedIfOnlyASpeakersNameChanges() throws IOException {
        Path test = Fixtures.write(folder.resolve("test.jsonl"), names(20, 22));
        Path template = Files.writeString(
                folder.resolve("named.jinja"),
                "{% for m in messages %}{{ m.name or m.role }}: {{ m.content }}{{ eos_token }}{% endfor %}");
        for (String name : List.of("Ann", "Bo")) {
            Files.writeString(folder.resolve("good.jsonl"), """
                {"messages": [{"role": "user", "name": "%s", "content": "Hi"}, {"role": "assistant", "content": "blue"}]}
                """.formatted(name));

            assertThat(evaluate("--test", test, "--chat-template", template, "--seeds", 1, "--loss-only")
                            .err())
                    .contains("Training good");
        }
    }

    @Test
    void theTargetsOwnRowsAreTrainedOnAloneAndWithTheSelectionAndComparedWithRandom() throws IOException {
        Path test = Fixtures.write(folder.resolve("test.jsonl"), names(20, 32));
        Path target = Fixtures.write(folder.resolve("target.jsonl"), names(40, 44));

        JsonNode results = evaluate(
                        "--test", test, "--target", target, "--with-target", "--seeds", 1, "--loss-only", "--json")
                .json()
                .get("results");

        assertThat(results.valueStream().map(result -> result.get("name").asText() + " " + result.get("rows")))
                .containsExactly(
                        "(no training) 0",
                        "(random 16) 16",
                        "(target alone) 4",
                        "good 16",
                        "good + target 20",
                        "(random 16) + target 20");
        JsonNode loss = results.at("/4/tests/test/loss");
        assertThat(loss.at("/difference_from_random/mean").asDouble())
                .isCloseTo(
                        loss.get("mean").asDouble()
                                - results.at("/5/tests/test/loss/mean").asDouble(),
                        within(1e-9));
        assertThat(results.at("/3/tests/test/loss/difference_from_random/high").asDouble())
                .isNegative();
        assertThat(results.at("/1/tests/test/loss/difference_from_random").isNull())
                .isTrue();
        assertThat(evaluate("--test", test, "--with-target").err()).contains("give them with --target");
    }

    @Test
    void everyFineTuneHasTheGivenRows() throws IOException {
        Path test = Fixtures.write(folder.resolve("test.jsonl"), names(20, 26));
        Path target = Fixtures.write(folder.resolve("target.jsonl"), names(40, 42));
        Path given = Fixtures.write(folder.resolve("given.jsonl"), names(25, 27));

        Run run = evaluate(
                "--test",
                test,
                "--target",
                target,
                "--given",
                given,
                "--given-target",
                "--budgets",
                2,
                "--seeds",
                1,
                "--loss-only",
                "--json");

        assertThat(run.json().get("results").findValuesAsText("name"))
                .containsExactly("(no training)", "(random 2)", "(given alone)", "good (first 2)");
        // Eight epochs of four given rows, and of two more.
        assertThat(run.err())
                .contains("(given alone), seed 0: 0/32", "(random 2), seed 2: 0/48", "good (first 2), seed 0: 0/48");
        assertThat(run.json().get("warnings").toString()).contains("1 of the rows of the files of --given");
        assertThat(evaluate("--test", test, "--given-target").err()).contains("give them with --target");
        assertThat(evaluate("--test", test, "--given", folder.resolve("pool.jsonl"))
                        .err())
                .contains("the pool has 0 usable rows that are not given");
    }

    @Test
    void budgetsTrainOnTheFirstRowsOfASelectionBesideAsManyRandomRows() throws IOException {
        Path test = Fixtures.write(folder.resolve("test.jsonl"), names(20, 26));
        Path first = Fixtures.write(folder.resolve("first.jsonl"), colours(0, 4));

        JsonNode results = evaluate("--test", test, "--budgets", "8,4", "--seeds", 1, "--loss-only", "--json")
                .json()
                .get("results");

        assertThat(results.valueStream().map(result -> result.get("name").asText() + " " + result.get("rows")))
                .containsExactly(
                        "(no training) 0", "(random 4) 4", "good (first 4) 4", "(random 8) 8", "good (first 8) 8");
        assertThat(results.at("/1/tests/test/loss/seeds"))
                .as("one seed still gets three subsets")
                .hasSize(3);
        assertThat(folder.resolve("out/evaluation.svg")).content().contains("rows trained on", ">good<", ">(random)<");
        assertThat(evaluate(first, "--test", test, "--budgets", 4, "--seeds", 1, "--loss-only")
                        .succeeded()
                        .err())
                .as("the first four rows are in the cache")
                .doesNotContain("Training");
        assertThat(evaluate("--test", test, "--budgets", "8,17").err()).contains("good has 16 usable rows");
        assertThat(evaluate("--test", test, "--budgets", 0).err()).contains("at least 1");
    }

    @Test
    void keptScoresStayPairedWhenTheTestFileIsReordered() throws IOException {
        List<Example> rows = Fixtures.examples(52).subList(40, 52);
        Path test = Fixtures.write(folder.resolve("test.jsonl"), rows);
        Object[] options = {"--test", test, "--seeds", 1, "--loss-only", "--json"};
        evaluate(options).succeeded();
        Fixtures.write(test, Lists.reverse(rows));
        Fixtures.write(folder.resolve("good.jsonl"), names(0, 16));

        String high = "/results/2/tests/test/loss/difference_from_random/high";
        double resumed = evaluate(options).json().at(high).asDouble();
        MoreFiles.deleteRecursively(folder.resolve("out/adapters"));

        assertThat(evaluate(options).json().at(high).asDouble()).isCloseTo(resumed, within(1e-4));
    }

    @Test
    void testRowsThatWereTrainedOnOrTargetedAreWarnedOf() throws IOException {
        Path test = Fixtures.write(folder.resolve("test.jsonl"), names(6, 12));

        JsonNode report = evaluate("--test", test, "--target", "wanted=" + test, "--seeds", 1, "--loss-only", "--json")
                .json();

        assertThat(report.get("warnings").toString())
                .contains("6 of the rows of target wanted", "2 of the rows of selection good");
        assertThat(report.at("/results/2/tests/test").has("f1")).isFalse();
    }

    @Test
    void aShortAnswerOfManyTokensCanMatch() throws IOException {
        String reply = "{\"invoice\":\"INV-2X4-0Z173\",\"date\":\"1987/06/25\",\"total\":94.5}";
        IntFunction<Example> row = i -> Fixtures.example("d" + i, "Doc " + i, reply);
        Fixtures.write(
                folder.resolve("good.jsonl"),
                IntStream.range(10, 26).mapToObj(row).toList());
        Path test = Fixtures.write(
                folder.resolve("test.jsonl"),
                IntStream.range(30, 34).mapToObj(row).toList());

        JsonNode report = Run.of(
                        "evaluate",
                        folder.resolve("good.jsonl"),
                        "--pool",
                        Fixtures.write(folder.resolve("few.jsonl"), names(0, 16)),
                        "--test",
                        test,
                        "--model",
                        Fixtures.TINY_MODEL,
                        "--seeds",
                        1,
                        "--epochs",
                        30,
                        "--learning-rate",
                        0.01,
                        "--lora-rank",
                        32,
                        "--lora-alpha",
                        32,
                        "--out",
                        folder.resolve("out"),
                        "--json")
                .json();

        assertThat(report.at("/results/2/tests/test/exact_match/mean").asDouble())
                .isPositive();
    }

    @Test
    void aDataSetsHeldOutSplitIsTheTestAndThePoolsBadRowsAreCounted() throws IOException {
        Path data = Files.createDirectory(folder.resolve("data"));
        Fixtures.write(data.resolve("train.jsonl"), Fixtures.examples(20));
        Fixtures.write(data.resolve("test.jsonl"), names(20, 23));
        Fixtures.write(data.resolve("validation.jsonl"), names(30, 35));
        Path odd = Files.writeString(folder.resolve("odd.jsonl"), "{\"x\": \"y\"}\n".repeat(5));
        Path given = Fixtures.write(folder.resolve("given.jsonl"), names(0, 2));

        Run run = evaluate("--pool", odd, "--test", data, "--given", given, "--seeds", 1, "--loss-only", "--json");

        assertThat(run.json().at("/results/0/tests/data/loss/rows").asInt()).isEqualTo(3);
        assertThat(run.err()).contains("Rejected 5 as unknown_fields", "2 of the rows of selection good are given");
        assertThat(run.json().at("/results/2/compared_with").asText()).isEqualTo("(random 16)");
    }

    @Test
    void aSelectionsAnswersCountAsTheyDoInThePool() throws IOException {
        IntFunction<String> row =
                i -> "{\"question\": \"Pick %d\", \"choices\": [\"red\", \"a much longer option\"], \"answer\": %d}"
                        .formatted(i, 1 + i / 2);
        Files.write(
                folder.resolve("pool.jsonl"),
                IntStream.range(0, 4).mapToObj(row).toList());
        Files.write(
                folder.resolve("good.jsonl"),
                IntStream.range(0, 2).mapToObj(row).toList());
        Path test = Fixtures.write(folder.resolve("test.jsonl"), names(20, 22));
        Object[] options = {"--test", test, "--seeds", 1, "--loss-only", "--json"};

        JsonNode untold = evaluate(options).json().at("/results/2");
        JsonNode told = evaluate(Stream.concat(Stream.of(options), Stream.of("--answers-from", 1))
                        .toArray())
                .json()
                .at("/results/2");

        assertThat(untold).isEqualTo(told);
    }

    @Test
    void thePoolsRepeatsMakeUpForItsUnusableRows() throws IOException {
        List<Example> kept =
                Stream.concat(names(0, 3).stream(), names(0, 1).stream()).toList();
        Fixtures.write(folder.resolve("good.jsonl"), kept);
        Fixtures.write(
                folder.resolve("pool.jsonl"),
                Stream.concat(kept.stream(), Stream.of(Fixtures.example("long", "word ".repeat(300), "late")))
                        .toList());
        Path test = Fixtures.write(folder.resolve("test.jsonl"), names(20, 22));

        assertThat(evaluate("--test", test, "--seeds", 1, "--loss-only")
                        .succeeded()
                        .err())
                .contains("the pool's repeats");
    }
}
