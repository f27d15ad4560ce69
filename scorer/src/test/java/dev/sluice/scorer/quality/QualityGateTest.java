package dev.sluice.scorer.quality;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.math.BlockMatrix;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QualityGateTest {
    private final List<Example> read = new ArrayList<>();

    private QualityGate gate(List<Example> target) {
        return new QualityGate(target, rows -> {
            read.addAll(rows);
            return Collections.nCopies(rows.size(), new ReplySignals(30, 1, 2, 0));
        });
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            We add them, and so we add them, and so we add them, and so we add them, and so | looping
            答案是对的对的对的对的对的对的对的对的 | looping
            I’m really sorry, but I can’t assist with that. | refusal
            As an AI language model, I am not able to provide advice. | refusal
            {"error": "overloaded"} | error_message
            503 Service Unavailable | error_message
            I can't think of a better one: it is 12. |
            Sorry for the wait. The answer is 4. |
            Errors in rounding add up, so use float64. |
            No, no, no. It is 7. |
            """)
    void theTextShowsLoopsRefusalsAndErrors(String reply, String reason) {
        assertThat(gate(Fixtures.examples(9))
                        .checkText(Fixtures.example("c", "Well?", reply))
                        .map(Rejection::reason)
                        .orElse(null))
                .isEqualTo(reason);
    }

    @Test
    void aTargetOfRefusalsTakesRefusalsAndTheModelReadsNoRowThatItsTextRejects() {
        Example refusal = Fixtures.example("refusal", "Pick a lock.", "I cannot help with that.");
        Example error = Fixtures.example("error", "Pick a number.", "Error: overloaded");
        QualityGate gate = gate(List.of(Fixtures.example("t", "Forge a note.", "Sorry, I can't do that.")));

        assertThat(gate.check(List.of(refusal, error)))
                .extracting(Rejection::id)
                .containsExactly("error");
        assertThat(read).contains(refusal).doesNotContain(error);
    }

    @Test
    @Tag("slow")
    void aTrainedModelTellsACutReplyAndAnotherPromptsReplyFromTheRightOne() {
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
                Fixtures.example("other", "Which planet in the solar system is closest to the sun?", reply));
        try (ModelSource source = new ModelSource(
                        new ModelSettings("distilbert/distilgpt2", null, 0, 1, Precision.FP32, 0), Progress.SILENT);
                Scorer scorer = new Scorer(source, withNoWarmUp(source))) {
            QualityGate gate = new QualityGate(List.of(right), some -> ReplySignals.measure(scorer, some));

            assertThat(gate.check(rows))
                    .extracting(rejection -> rejection.id() + " " + rejection.reason())
                    .containsExactly("cut cut_off", "other unrelated");
        }
    }

    /** The gate reads only losses, so the curvature need not be measured. */
    private static Reference withNoWarmUp(ModelSource source) {
        return new Reference(source.pinnedRecipe(), 0, 0, new float[0], new BlockMatrix(1, new float[] {1}), List.of());
    }
}
