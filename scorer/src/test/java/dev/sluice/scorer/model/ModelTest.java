package dev.sluice.scorer.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.Golden;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class ModelTest {
    private static ModelSource source;
    private static Model model;

    @BeforeAll
    static void load() {
        source = new ModelSource(
                new ModelSettings(Fixtures.TINY_MODEL.toString(), null, 0, 16, Precision.FP32, 0), Progress.SILENT);
        model = source.model();
    }

    @AfterEach
    void unmerge() {
        model.merge(Adapter.NONE);
    }

    @AfterAll
    static void close() {
        source.close();
    }

    private static List<Tokens> encode(List<Example> examples) {
        return source.encoder().encode(examples, rejection -> {});
    }

    @Test
    void aCollectionBetweenForwardAndBackwardChangesNothing() throws IOException {
        Batch batch = new Batch(encode(Golden.rows()));
        try (Scope scope = model.first().scope.child()) {
            Pass pass = new Pass(model.first(), batch, scope);
            Probes probes = new Probes(pass);
            NDArray states = new ForwardPass(pass, probes).states();
            LossHead prediction = new LossHead(pass, states, 0);
            NDArray gradient = prediction.gradient(1);
            for (int round = 0; round < 3; round++) {
                System.gc();
                // Overwrites whatever the collection freed.
                IntStream.range(1, 2000)
                        .forEach(size -> ByteBuffer.allocateDirect(size * 4).putInt(0x7f7f7f7f));
            }
            scope.backward(states, gradient, false);

            float[][] vectors = probes.collect();
            new Golden("tiny-gpt2")
                    .assertMatches(IntStream.range(0, 3)
                            .mapToObj(i -> new Gradient(
                                    batch.rows.get(i), prediction.tokenLosses().get(i), vectors[i], List.of(), true))
                            .toList());
        }
    }

    @Test
    void optionsAfterOnePromptLeaveItOut() {
        Example example = Fixtures.example("a", "b", "c");
        boolean[] scored = {false, false, false, false, true, true};
        List<Tokens> rows = List.of(
                new Tokens(example, new int[] {1, 2, 3, 4, 5, 6}, scored),
                new Tokens(example, new int[] {1, 2, 3, 4, 7, 8}, scored),
                new Tokens(example, new int[] {1, 9, 9, 9, 7, 8}, scored));

        Batch batch = new Batch(rows).sharingPrompts();

        assertThat(batch.shared).startsWith(0, 3, 0);
        assertThat(batch.ids).startsWith(1, 2, 3, 4, 5, 4, 7, 1, 9, 9, 9, 7);
    }

    @Test
    void aRowGivesTheSameAloneAndAmongOthers() {
        List<Tokens> rows = encode(Fixtures.examples(60));
        Gradient among = model.gradients(rows, true, 2, done -> {}).get(41);
        Gradient alone =
                model.gradients(rows.subList(41, 42), true, 2, done -> {}).get(0);

        assertThat(Fixtures.relativeError(among.vector(), alone.vector())).isLessThan(1e-4);
        assertThat(Fixtures.relativeError(among.draws().get(1), alone.draws().get(1)))
                .isLessThan(1e-4);
    }

    @Test
    void drawsAverageToTheExactGaussNewtonMatrix() {
        // With one reply token, G is the sum over every label of p(label) g g'.
        Example example = Fixtures.example("a", "b", "c");
        List<Tokens> byLabel = IntStream.range(0, 320)
                .mapToObj(label ->
                        new Tokens(example, new int[] {5, 80, 33, label}, new boolean[] {false, false, false, true}))
                .toList();
        float[] exact = new float[8 * 256];
        for (Gradient g : model.gradients(byLabel, true, 0, done -> {})) {
            IntStream.range(0, exact.length)
                    .forEach(i -> exact[i] += (float) (Math.exp(-g.loss()) * g.vector()[i] * g.vector()[i]));
        }

        float[] sampled = new float[exact.length];
        for (float[] s : model.gradients(byLabel.subList(0, 1), false, 1500, done -> {})
                .get(0)
                .draws()) {
            IntStream.range(0, exact.length).forEach(i -> sampled[i] += s[i] * s[i] / 1500);
        }

        assertThat(Fixtures.relativeError(sampled, exact)).isLessThan(0.08);
    }

    @Test
    void fineTuningLowersTheLossAndMergingCanBeUndone() {
        List<Tokens> rows = encode(Fixtures.examples(48));
        double[] before = model.losses(rows);

        model.merge(new FineTuner(model, new Training(8, 16, 4, 4, 1e-2, 0)).train(rows, done -> {}));
        assertThat(Arrays.stream(model.losses(rows)).sum())
                .isLessThan(0.8 * Arrays.stream(before).sum());

        model.merge(Adapter.NONE);
        assertThat(model.losses(rows)).containsExactly(before, within(1e-6));
    }
}
