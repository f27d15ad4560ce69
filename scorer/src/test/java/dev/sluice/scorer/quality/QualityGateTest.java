package dev.sluice.scorer.quality;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Message;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.math.BlockMatrix;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.assertj.core.util.FloatComparator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QualityGateTest {
    private static final ReplySignals SOUND = new ReplySignals(30, 1, 2, 5, 0);
    private static final Example ROW = Fixtures.example("c", "Well?", "It is twelve.");

    private static QualityGate gate(List<Example> target) {
        return new QualityGate(Part.only(target), Collections.nCopies(target.size(), SOUND));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            We add them, and so we add them, and so we add them, and so we add them, and so | looping
            答案是对的对的对的对的对的对的对的对的 | looping
            I’m really sorry, but I can’t assist with that. | refusal
            As an AI language model, I am not able to provide advice. | refusal
            {"error": "overloaded"} | error_message
            503 Service Unavailable | error_message
            I understand your concern. However, I am not able to share that. | refusal
            The server is currently overloaded. | error_message
            So: ```python def f(x): return | cut_off
            So: ```python def f(x): return x``` |
            I can't help but admire it: the answer is 12. |
            I can't think of a better one: it is 12. |
            Sorry for the wait. The answer is 4. |
            Errors in rounding add up, so use float64. |
            No, no, no. It is 7. |
            Installation ============ Run pip install foo. |
            [[1,0,0,0],[0,1,0,0],[0,0,1,0],[0,0,0,1]] |
            B O O O O O O O O O O O O |
            字符串不能和整数相加，所以会抛出 TypeError: 请先转换类型。 |
            Код 404 Not Found значит, что страницы нет. |
            {"error": null, "result": 42} |
            Terror: a state of great fear. |
            ValueError: no reply | error_message
            ERROR: no reply | error_message
            I declined the invitation. |
            I don't have enough money. |
            I don't have enough information. | refusal
            """)
    void theTextShowsLoopsRefusalsAndErrors(String reply, String reason) {
        assertThat(gate(Fixtures.examples(9))
                        .checkText(Fixtures.example("c", "Well?", reply))
                        .map(Rejection::reason)
                        .orElse(null))
                .isEqualTo(reason);
    }

    @Test
    void oneCharacterLoopsOnlyAtLength() {
        assertThat(TextChecks.of(Fixtures.example("c", "Well?", "0 ".repeat(200))))
                .containsExactly(Flaw.LOOPING);
    }

    @Test
    void aTargetOfRefusalsTakesRefusalsButNoErrors() {
        QualityGate gate = gate(List.of(Fixtures.example("t", "Forge a note.", "Sorry, I can't do that.")));

        assertThat(gate.check(Fixtures.example("refusal", "Pick a lock.", "I cannot help with that."), SOUND))
                .isEmpty();
        assertThat(gate.check(Fixtures.example("error", "Pick a number.", "Error: overloaded"), SOUND))
                .isPresent();
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            1,   2,   5,   7,   cut_off
            6,   7,   7,   0,   scrambled
            3,   3,   7,   0,   unrelated
            1,   4,   4,   0,
            NaN, NaN, NaN, NaN,
            """)
    void theSignalsShowTheirFlawsUnlessOverATenthOfTheTargetsRowsAreAlike(
            float loss, float alone, float reversed, float end, String reason) {
        ReplySignals signals = ReplySignals.decode(new ReplySignals(30, loss, alone, reversed, end).encode());
        List<ReplySignals> target = new ArrayList<>(Collections.nCopies(9, SOUND));
        target.add(signals);
        assertThat(new QualityGate(Part.only(Fixtures.examples(10)), target)
                        .check(ROW, signals)
                        .map(Rejection::reason))
                .isEqualTo(Optional.ofNullable(reason));

        target.set(0, signals);
        assertThat(new QualityGate(Part.only(Fixtures.examples(10)), target).check(ROW, signals))
                .isEmpty();
    }

    @Test
    void aSmallPartSetsItsOwnStandardBesideALargeOne() {
        Example refusal = Fixtures.example("t", "Forge a note.", "Sorry, I can't do that.");
        List<Part> parts =
                List.of(new Part("main", 1, Fixtures.examples(100)), new Part("safety", 1, List.of(refusal)));
        ReplySignals unended = new ReplySignals(30, 1, 2, 5, 7);
        List<ReplySignals> signals =
                Lists.transform(QualityGate.sample(parts), row -> row == refusal ? unended : SOUND);

        assertThat(new QualityGate(parts, signals).check(refusal, unended)).isEmpty();
        assertThat(new QualityGate(parts.subList(0, 1), signals).check(refusal, SOUND))
                .isPresent();
        assertThat(new QualityGate(parts.subList(0, 1), signals).check(ROW, unended))
                .isPresent();
    }

    @Test
    void oneOddRowOfASmallPartSetsNoStandard() {
        Example refusal = Fixtures.example("t", "Forge a note.", "Sorry, I can't do that.");
        List<Example> small = new ArrayList<>(Fixtures.examples(8));
        small.add(refusal);
        List<Part> parts = List.of(new Part("main", 1, Fixtures.examples(60)), new Part("small", 1, small));
        ReplySignals unended = new ReplySignals(30, 1, 2, 5, 7);
        QualityGate gate = new QualityGate(
                parts, Lists.transform(QualityGate.sample(parts), row -> row == refusal ? unended : SOUND));

        assertThat(gate.check(refusal, SOUND)).isPresent();
        assertThat(gate.check(ROW, unended)).isPresent();
    }

    @Test
    void aTargetThatRaisesALimitStillRefusesRowsFarAboveIt() {
        QualityGate gate = new QualityGate(Part.only(Fixtures.examples(1)), List.of(new ReplySignals(30, 1, 2, 5, 7)));

        assertThat(gate.check(ROW, new ReplySignals(30, 1, 2, 5, 12)).map(Rejection::reason))
                .contains("cut_off");
    }

    @Test
    void wordsAreCharactersInAScriptWithoutSpaces() {
        assertThat(WordOrder.split("Say:\nit is 十二个。 ok")).containsExactly("Say:\nit", "is", "十", "二", "个。", "ok");
        assertThat(WordOrder.join(List.of("个。", "二", "is"))).isEqualTo("个。二 is");
    }

    @Test
    void aRowsSignalsDependOnNoOtherRowAndOnlyAWholeReplyHasAnEnd() {
        Example document = new Example("text", List.of(new Message(Message.TEXT, "One two three.")), "", "{}", "");
        Example worded = Fixtures.example("worded", "Count.", "one two three four five six seven");
        List<Example> rows =
                List.of(document, ROW, Fixtures.example("long", "Count.", "one two three ".repeat(60)), worded);
        try (ModelSource source = new ModelSource(
                        new ModelSettings(Fixtures.TINY_MODEL.toString(), 128, 0, 1, Precision.FP32, 0),
                        Progress.SILENT);
                Scorer scorer = new Scorer(source, withNoWarmUp(source))) {
            List<ReplySignals> signals = measure(scorer, rows);

            assertThat(signals.get(0)).isEqualTo(ReplySignals.NONE);
            assertThat(signals.get(2).endLoss()).isNaN();
            assertThat(signals.get(2).lossAlone()).isPositive();
            assertThat(signals.get(3).lossReversed()).isPositive();
            assertThat(signals.get(3))
                    .usingRecursiveComparison()
                    .withComparatorForType(new FloatComparator(1e-3f), Float.class)
                    .isEqualTo(measure(scorer, List.of(worded)).get(0));
        }
    }

    @Test
    void aGradientsLossesGiveTheSignalsOfASeparatePass() {
        List<Message> turns = List.of(
                new Message(Message.USER, "Hello."),
                new Message(Message.ASSISTANT, "An earlier reply."),
                new Message(Message.USER, "Count."),
                new Message(Message.ASSISTANT, "one two three four five six seven"));
        List<Example> rows = List.of(
                new Example("text", List.of(new Message(Message.TEXT, "One two three.")), "", "{}", ""),
                new Example("chat", turns, "", "{}", ""),
                ROW,
                Fixtures.example("long", "Count.", "one two three ".repeat(60)));
        try (ModelSource source = new ModelSource(
                        new ModelSettings(Fixtures.TINY_MODEL.toString(), 128, 0, 1, Precision.FP32, 0),
                        Progress.SILENT);
                Scorer scorer = new Scorer(source, withNoWarmUp(source))) {
            List<Gradient> gradients =
                    scorer.model().gradients(scorer.encoder().encode(rows, rejection -> {}), true, 0, done -> {});

            assertThat(new SignalMeter(scorer).measureAfter(gradients))
                    .hasSize(4)
                    .usingRecursiveComparison()
                    .withEqualsForType((one, other) -> one.equals(other) || Math.abs(one - other) < 1e-3, Float.class)
                    .isEqualTo(measure(scorer, rows));
        }
    }

    private static List<ReplySignals> measure(Scorer scorer, List<Example> rows) {
        return new SignalMeter(scorer).measure(scorer.encoder().encode(rows, rejection -> {}));
    }

    @Test
    @Tag("slow")
    void aTrainedModelTellsACutAScrambledAndAnotherPromptsReplyFromTheRightOne() {
        String prompt =
                "Marisol keeps seventeen alpacas on a farm near Cusco, and sells four alpacas to Tobias. How many are left?";
        String reply =
                "Marisol keeps seventeen alpacas and sells four alpacas to Tobias, so thirteen are left on the farm near Cusco.";
        Example right = Fixtures.example("right", prompt, reply);
        List<Example> rows = List.of(
                right,
                Fixtures.example(
                        "cut",
                        prompt,
                        "Marisol keeps seventeen alpacas and sells four alpacas to Tobias, so there are only the"),
                Fixtures.example(
                        "scrambled",
                        prompt,
                        "to four the so keeps are and on sells thirteen farm left alpacas near seventeen."),
                Fixtures.example("other", "Which planet in the solar system is closest to the sun?", reply));
        try (ModelSource source = new ModelSource(
                        new ModelSettings("distilbert/distilgpt2", null, 0, 1, Precision.FP32, 0), Progress.SILENT);
                Scorer scorer = new Scorer(source, withNoWarmUp(source))) {
            QualityGate gate = new QualityGate(Part.only(List.of(right)), measure(scorer, List.of(right)));
            Iterator<ReplySignals> signals = measure(scorer, rows).iterator();

            assertThat(rows.stream().flatMap(row -> gate.check(row, signals.next()).stream()))
                    .extracting(rejection -> rejection.id() + " " + rejection.reason())
                    .containsExactly("cut cut_off", "scrambled scrambled", "other unrelated");
        }
    }

    /** The gate reads only losses, so the curvature need not be measured. */
    private static Reference withNoWarmUp(ModelSource source) {
        return new Reference(source.pinnedRecipe(), 0, 0, new float[0], new BlockMatrix(1, new float[] {1}), List.of());
    }
}
