package dev.sluice.scorer.model;

import static org.assertj.core.api.Assertions.assertThat;

import ai.djl.Device;
import dev.sluice.scorer.Checkpoints;
import dev.sluice.scorer.Golden;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Holds a model that recomputes every row against one that keeps its activations. */
class ForwardPassTest {
    @TempDir
    Path folder;

    private ModelSource source;
    private Model kept;
    private Model recomputing;
    private List<Tokens> rows;

    private void load(String name) throws IOException {
        source = Checkpoints.open(Checkpoints.copy(name, folder), null);
        kept = source.model();
        recomputing = new Model(
                source.architecture(),
                new Checkpoint(new ModelFiles.Folder(folder.toString()), source.architecture()),
                kept.projection(),
                Placement.whole(List.of(Device.cpu()), Precision.FP32, 2, 256).limitedTo(1));
        rows = source.encoder().encode(Golden.rows(), rejection -> {});
    }

    @AfterEach
    void close() {
        recomputing.close();
        source.close();
    }

    @Test
    void onlyRowsBeyondTheKeptTokensAreRecomputed() throws IOException {
        load("tiny-qwen3");
        Scheduler.Work<Boolean> ask = pass -> pass.batch().recomputed;

        assertThat(recomputing.scheduler().run(rows, ask)).containsOnly(true);
        assertThat(kept.scheduler().run(rows, ask)).containsOnly(false);
    }

    @ParameterizedTest
    @MethodSource("dev.sluice.scorer.Checkpoints#names")
    void gradientsAndDrawsAreTheSame(String name) throws IOException {
        load(name);

        List<Gradient> gradients = recomputing.gradients(rows, true, 2, done -> {});

        new Golden(name).assertMatches(gradients);
        float[] draw = kept.gradients(rows.subList(1, 2), false, 2, done -> {})
                .get(0)
                .draws()
                .get(1);
        assertThat(Fixtures.relativeError(gradients.get(1).draws().get(1), draw))
                .isLessThan(1e-4);
    }

    @ParameterizedTest
    @ValueSource(strings = {"tiny-qwen3-moe", "tiny-qwen3_5", "tiny-gemma4-vision"})
    void trainingAndItsFeaturesAreTheSame(String name) throws IOException {
        load(name);
        Training training = new Training(4, 8, 2, 2, 1e-2, 0);
        List<Epoch> epochs = new ArrayList<>();
        Adapter expected = new FineTuner(kept, training).train(rows, done -> {}, epochs::add);

        Adapter actual = new FineTuner(recomputing, training).train(rows, done -> {});

        assertThat(Fixtures.relativeError(actual.weights(), expected.weights())).isLessThan(1e-3);
        try (LoraGradients plain = new LoraGradients(kept, training, epochs);
                LoraGradients again = new LoraGradients(recomputing, training, epochs)) {
            assertThat(Fixtures.relativeError(
                            again.of(rows, false).get(1), plain.of(rows, false).get(1)))
                    .isLessThan(1e-4);
        }
    }

    @Test
    void underASoftCapADrawIsStillTheGradientOfSomeLabel() throws IOException {
        load("tiny-gemma2");
        Example example = rows.get(0).example();
        List<Tokens> byLabel = IntStream.range(0, 320)
                .mapToObj(label -> new Tokens(example, new int[] {5, 80, label}, new boolean[] {false, false, true}))
                .toList();
        List<Gradient> gradients = kept.gradients(byLabel, true, 0, done -> {});

        List<float[]> draws = recomputing
                .gradients(byLabel.subList(0, 1), false, 4, done -> {})
                .get(0)
                .draws();

        assertThat(draws)
                .hasSize(4)
                .allMatch(draw -> gradients.stream()
                        .anyMatch(gradient -> Fixtures.relativeError(draw, gradient.vector()) < 1e-4));
    }
}
