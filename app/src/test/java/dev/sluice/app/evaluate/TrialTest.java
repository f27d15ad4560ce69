package dev.sluice.app.evaluate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import com.google.common.math.Stats;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.FineTuner;
import dev.sluice.scorer.model.PeftFolder;
import dev.sluice.scorer.model.Training;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.InputException;
import dev.sluice.state.Message;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.GivenRows;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TrialTest {
    private static final List<Example> BLUE = rows("blue", 100, 124);
    private static final List<Example> POOL = rows("1 + 7 = 8", 200, 260);
    private static final List<Example> SUMS_TARGET = rows("1 + 7 = 8", 400, 416);
    private static final List<Example> TARGET = rows("blue", 300, 316);

    @TempDir
    Path cache;

    /** The rows of each fine-tune of the last trial, by its task's name. */
    private final Map<String, Long> trained = new LinkedHashMap<>();

    private @Nullable String adapter;
    private GivenRows given = GivenRows.NONE;

    private static List<Example> rows(String reply, int from, int to) {
        return IntStream.range(from, to)
                .mapToObj(i -> Fixtures.example("row-" + i, "Say " + i, reply))
                .toList();
    }

    private static List<Example> join(List<Example> some, List<Example> others) {
        return Stream.concat(some.stream(), others.stream()).toList();
    }

    private ModelSource open() {
        return new ModelSource(
                new ModelSettings(
                        Fixtures.TINY_MODEL.toString(),
                        null,
                        null,
                        2,
                        Precision.FP32,
                        0,
                        null,
                        adapter,
                        Tuning.DEFAULT,
                        Devices.AUTO,
                        null,
                        null,
                        null,
                        false),
                Progress.SILENT);
    }

    private JsonNode forecast(List<Example> pool, List<Part> parts, List<Example> selection, Trial.Match match) {
        trained.clear();
        try (ModelSource source = open()) {
            return new Trial(source, pool, cache, 0, (task, done, total) -> trained.put(task, total))
                    .forecast("t", parts, given, selection, match)
                    .toJson();
        }
    }

    private JsonNode forecast(List<Example> target, List<Example> selection) {
        return forecast(POOL, Part.only(target), selection, Trial.Match.ROWS);
    }

    @Test
    void rowsOfTheTargetsKindAreBetterAndOthersAreWorse() {
        JsonNode good = forecast(TARGET, BLUE);
        JsonNode bad = forecast(SUMS_TARGET, BLUE);

        assertThat(good.get("verdict").asText()).isEqualTo("better");
        assertThat(Stream.of("/interval/0", "/after", "/interval/1", "/random", "/before")
                        .map(path -> good.at(path).asDouble())
                        .toList())
                .isSorted()
                .doesNotHaveDuplicates();
        assertThat(good.get("warning").isNull()).isTrue();
        assertThat(bad.get("verdict").asText()).isEqualTo("worse");
        assertThat(bad.get("warning").asText()).contains("Do not train on it");
    }

    @Test
    void aVerdictOfBetterNamesAPartThatIsWorse() {
        List<Part> parts = List.of(new Part("colour", 20, TARGET), new Part("sums", 1, SUMS_TARGET));

        JsonNode forecast = forecast(POOL, parts, BLUE, Trial.Match.ROWS);

        assertThat(Stream.of("", "/parts/colour", "/parts/sums")
                        .map(path -> forecast.at(path + "/verdict").asText()))
                .containsExactly("better", "better", "worse");
        assertThat(forecast.get("summary").asText()).endsWith("but it is worse on sums.");
        assertThat(forecast.get("warning").asText()).contains("sums", "--weight");
    }

    @Test
    void anotherTargetSharesTheRandomArmsAndASecondRunTrainsNothing() {
        JsonNode first = forecast(TARGET, BLUE.subList(0, 8));
        assertThat(trained).hasSize(5);

        forecast(SUMS_TARGET, POOL.subList(0, 8));
        assertThat(trained).containsOnlyKeys("Training on the selection for t");

        assertThat(forecast(Lists.reverse(TARGET), BLUE.subList(0, 8))).isEqualTo(first);
        assertThat(trained).isEmpty();
    }

    @Test
    void aLargeSelectionAndALargeTargetAreSampled() {
        List<Example> pool = rows("blue", 1000, 1300);

        JsonNode forecast = forecast(pool, Part.only(rows("blue", 300, 400)), pool.subList(0, 290), Trial.Match.ROWS);

        assertThat(trained.values()).hasSize(5).containsOnly((long) Trial.MOST_TRAINED);
        assertThat(forecast.get("rows").asInt()).isEqualTo(Trial.MOST_JUDGED);
        assertThat(forecast.get("sampled").asBoolean()).isTrue();
        assertThat(forecast.get("method").asText()).contains("a sample of 128 of the selection's 290 rows");
        assertThat(forecast.get("verdict").asText()).isEqualTo("unclear");
        assertThat(forecast.get("warning").asText()).contains("most of the pool");
    }

    @Test
    void noArmTrainsOnACopyOfATargetRow() {
        List<Example> selection = BLUE.subList(0, 8);
        JsonNode clean = forecast(TARGET, selection);
        List<Example> copies = join(TARGET.subList(0, 8), rows("Blue.", 308, 316));

        JsonNode copied = forecast(join(POOL, copies), Part.only(TARGET), join(selection, copies), Trial.Match.ROWS);

        assertThat(trained).as("the arms are those of the pool without copies").isEmpty();
        assertThat(copied.get("interval")).isEqualTo(clean.get("interval"));
        assertThat(copied.get("copies").asInt()).isEqualTo(16);
        assertThatThrownBy(() -> forecast(TARGET, copies))
                .isInstanceOf(InputException.class)
                .hasMessageContaining("copies one of the target's");
    }

    @Test
    void everyArmTrainsOnACappedSampleOfTheGivenRowsAndNoneOnTheirCopies() {
        List<Example> own = rows("1 + 7 = 8", 1000, 1200);
        given = GivenRows.NONE.plus(own);
        JsonNode forecast = forecast(TARGET, BLUE.subList(0, 4));

        assertThat(trained.values()).hasSize(5).containsOnly(Trial.MOST_TRAINED + 4L);
        assertThat(forecast.get("rows").asInt()).isEqualTo(TARGET.size());
        assertThat(forecast.get("method").asText()).endsWith("128 of the 200 given rows.");

        forecast(join(POOL, own), Part.only(TARGET), BLUE.subList(0, 4), Trial.Match.ROWS);
        assertThat(trained).as("the arms are those of the pool without copies").isEmpty();
    }

    @Test
    void halfOfATargetThatIsGivenIsHeldOutOfEveryArm() {
        List<Example> target = rows("blue", 300, 320);
        given = GivenRows.NONE.plus(target);
        JsonNode forecast = forecast(target, BLUE.subList(0, 4));

        assertThat(trained.values()).hasSize(5).containsOnly(10L + 4);
        assertThat(Stream.of("rows", "given_held_out", "given_trained")
                        .map(name -> forecast.get(name).asInt()))
                .containsExactly(10, 10, 10);
        assertThat(forecast.get("warning").asText()).doesNotContain("too few rows");
    }

    @Test
    void aGivenQuestionWithSeveralRepliesIsHeldOutOrTrainedOnWhole() {
        List<Example> target = Stream.of("red", "green", "blue", "pink")
                .flatMap(reply -> rows(reply, 300, 304).stream())
                .toList();
        try (ModelSource source = open()) {
            GivenSplit split = GivenSplit.of(Part.only(target), GivenRows.NONE.plus(target), source.encoder(), 0);

            assertThat(split.sizes()).isEqualTo(new GivenSplit.Sizes(16, 8, 8, 8));
        }
    }

    @Test
    void givenRowsWithAStockRequestAreSplitByTheirOtherTurns() {
        List<Example> target = IntStream.range(0, 16)
                .mapToObj(i -> new Example(
                        "row-" + i,
                        List.of(
                                new Message(Message.SYSTEM, "Ticket " + i),
                                new Message(Message.USER, "Go on"),
                                new Message(Message.ASSISTANT, "blue")),
                        "",
                        "{}",
                        ""))
                .toList();
        try (ModelSource source = open()) {
            GivenSplit split = GivenSplit.of(Part.only(target), GivenRows.NONE.plus(target), source.encoder(), 0);

            assertThat(split.sizes()).isEqualTo(new GivenSplit.Sizes(16, 8, 8, 8));
        }
    }

    @Test
    void targetRowsThatAreNotGivenJudgeFirstAndNoJudgeIsTrainedOn() {
        List<Example> target = rows("blue", 300, 340);
        try (ModelSource source = open()) {
            for (int count : new int[] {3, 30}) {
                GivenRows rows = GivenRows.NONE.plus(rows("It is blue.", 300, 300 + count));
                GivenSplit split = GivenSplit.of(Part.only(target), rows, source.encoder(), 0);

                assertThat(split.judges().get("")).hasSize(count == 3 ? 37 : 20);
                assertThat(split.with(split.judges().get("")))
                        .extracting(row -> row.example().prompt())
                        .containsExactlyInAnyOrderElementsOf(Lists.transform(target, Example::prompt));
            }
        }
    }

    @Test
    void underABudgetOfTokensTheRandomArmsHaveAsManyTokens() {
        List<Example> longRows = rows("blue ".repeat(12), 500, 504);
        long expected;
        try (ModelSource source = open()) {
            int[] lengths = source.encoder().encode(List.of(longRows.get(0), BLUE.get(0)), rejection -> {}).stream()
                    .mapToInt(row -> row.ids().length)
                    .toArray();
            expected = (long) Math.ceil(4.0 * lengths[0] / lengths[1]);
        }

        forecast(BLUE, Part.only(TARGET), longRows, Trial.Match.TOKENS);

        assertThat(expected).isGreaterThan(6);
        assertThat(trained.get("Training on random subset 1 of 4")).isCloseTo(expected, within(1L));
    }

    @Test
    void aTargetOfAFewRowsGetsItsLossesButNoVerdict() {
        for (int rows : new int[] {1, TrialLosses.LEAST_ROWS - 1}) {
            JsonNode forecast = forecast(TARGET.subList(0, rows), BLUE);

            assertThat(forecast.get("after").asDouble())
                    .isLessThan(forecast.get("random").asDouble());
            assertThat(forecast.get("verdict").asText()).isEqualTo("unclear");
            assertThat(forecast.get("warning").asText()).contains("too few rows (" + rows + ")");
        }
    }

    @Test
    void everyArmStartsFromTheUsersAdapter(@TempDir Path tuned) throws IOException {
        double plain = forecast(TARGET, BLUE.subList(0, 4)).get("before").asDouble();
        double adapted;
        try (ModelSource source = open()) {
            List<Tokens> rows = source.encoder().encode(BLUE, rejection -> {});
            Adapter own = new FineTuner(source.model(), new Training(4, 12, 2, 4, 2e-2, 0)).train(rows, done -> {});
            new PeftFolder(tuned).write(own, source.architecture(), "tiny", null);
            source.model().merge(own);
            adapted = Stats.meanOf(source.model().losses(source.encoder().encode(TARGET, rejection -> {})));
        }
        adapter = tuned.toString();

        JsonNode forecast = forecast(TARGET, BLUE.subList(0, 4));

        assertThat(trained).as("the plain model's arms are not used again").hasSize(5);
        assertThat(forecast.get("before").asDouble()).isCloseTo(adapted, within(1e-4));
        // The one step of each arm moves the loss far less than the adapter did.
        double step = (plain - adapted) / 4;
        assertThat(forecast.get("after").asDouble()).isStrictlyBetween(adapted - step, adapted);
        assertThat(forecast.get("random").asDouble()).isCloseTo(adapted, within(step));
    }
}
