package dev.sluice.scorer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Holds the scorer against transformers' autograd; see testdata/make_gpt2.py and make_smollm2.py. */
class GoldenTest {
    private static ModelSource open(String name, Precision precision) {
        String model = name.equals("distilgpt2") ? "distilbert/distilgpt2" : Fixtures.TINY_MODEL.toString();
        return new ModelSource(new ModelSettings(model, null, 0, 16, precision, 0), Progress.SILENT);
    }

    @Test
    void theTinyModelMatchesTransformers() throws IOException {
        assertTokensLossAndGradientsMatch("tiny-gpt2");
    }

    @Test
    @Tag("slow")
    void distilgpt2MatchesTransformers() throws IOException {
        assertTokensLossAndGradientsMatch("distilgpt2");
    }

    @Test
    @Tag("slow")
    void smolLm2MatchesTransformersWithItsOwnTokenizerAndTemplate() throws IOException {
        ModelSettings settings =
                new ModelSettings("HuggingFaceTB/SmolLM2-135M-Instruct", null, 0, 8, Precision.FP32, 0);
        try (ModelSource source = new ModelSource(settings, Progress.SILENT)) {
            new Golden("smollm2-135m-instruct").assertMatches(Checkpoints.goldenGradients(source));
        }
    }

    private static void assertTokensLossAndGradientsMatch(String name) throws IOException {
        Golden golden = new Golden(name);
        try (ModelSource source = open(name, Precision.FP32)) {
            List<Tokens> rows = source.encoder().encode(Golden.rows(), rejection -> {});
            golden.assertMatches(source.model().gradients(rows, true, 0, done -> {}));
        }
    }

    @Test
    @Tag("slow")
    void bfloat16KeepsTheDirection() throws IOException {
        Golden golden = new Golden("distilgpt2");
        try (ModelSource source = open("distilgpt2", Precision.BF16)) {
            List<Gradient> gradients = source.model()
                    .gradients(source.encoder().encode(Golden.rows(), rejection -> {}), true, 0, done -> {});
            for (int row = 0; row < 3; row++) {
                assertThat(Fixtures.cosine(gradients.get(row).vector(), golden.get(row + ".gradient")))
                        .isGreaterThan(0.999);
            }
        }
    }
}
