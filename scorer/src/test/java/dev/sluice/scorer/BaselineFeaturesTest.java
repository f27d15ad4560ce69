package dev.sluice.scorer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import com.google.common.primitives.Floats;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.Epoch;
import dev.sluice.scorer.model.Generator;
import dev.sluice.scorer.model.HiddenStates;
import dev.sluice.scorer.model.LoraGradients;
import dev.sluice.scorer.model.Training;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.state.Fixtures;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.math.Vectors;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds generation and the baselines' features against transformers and PEFT; see testdata/make_baselines.py. */
class BaselineFeaturesTest {
    private static final JsonNode GOLDEN = Json.read(Fixtures.TESTDATA.resolve("golden/baselines.json"));

    private static List<Tokens> rows(ModelSource source) throws IOException {
        return source.encoder().encode(Golden.rows(), rejection -> {});
    }

    private static float[] floats(JsonNode list) {
        return Json.MAPPER.convertValue(list, float[].class);
    }

    @ParameterizedTest
    @MethodSource("dev.sluice.scorer.Checkpoints#names")
    void repliesAndSharedPromptsMatchWholePasses(String name, @TempDir Path folder) throws IOException {
        try (ModelSource source = Checkpoints.open(Checkpoints.copy(name, folder), null)) {
            JsonNode replies = Json.MAPPER.valueToTree(replies(new Generator(source.model(), 10), rows(source)));

            assertThat(replies).isEqualTo(GOLDEN.path("replies").path(name));
            assertLossesAreThoseOfEachRowAlone(source);
        }
    }

    private static void assertLossesAreThoseOfEachRowAlone(ModelSource source) throws IOException {
        List<Tokens> rows = new ArrayList<>();
        for (Tokens row : rows(source)) {
            int[] other = row.ids().clone();
            other[row.lastReplyStart()] = 7;
            rows.addAll(List.of(row, new Tokens(row.example(), other, row.scored()).lastReplyOnly(), row));
        }
        double[] alone = rows.stream()
                .mapToDouble(row -> source.model().losses(List.of(row))[0])
                .toArray();

        assertThat(source.model().losses(rows)).containsExactly(alone, within(1e-4));
        assertThat(new Generator(source.model(), 1)
                        .answers(rows).stream()
                                .mapToDouble(Generator.Answer::loss)
                                .toArray())
                .containsExactly(alone, within(1e-4));
    }

    @Test
    void aReplyEndsBeforeTheTokenThatEndsTheRows() throws IOException {
        try (ModelSource source = Checkpoints.open(Fixtures.TINY_MODEL, null)) {
            List<Tokens> rows = rows(source);
            Generator generator = new Generator(source.model(), 10);
            List<int[]> free = replies(generator, rows);
            rows.get(0).ids()[rows.get(0).length() - 1] = free.get(0)[0];

            List<int[]> stopped = replies(generator, rows);

            assertThat(stopped.get(0)).isEmpty();
            assertThat(stopped.subList(1, rows.size())).containsExactlyElementsOf(free.subList(1, rows.size()));
        }
    }

    @Test
    void hiddenStatesAreWeightedByPosition() throws IOException {
        try (ModelSource source = Checkpoints.open(Fixtures.TINY_MODEL, null)) {
            List<float[]> pooled = HiddenStates.of(source.model(), rows(source));

            assertThat(pooled).hasSize(GOLDEN.path("hidden").size());
            for (int row = 0; row < pooled.size(); row++) {
                assertThat(pooled.get(row))
                        .containsExactly(floats(GOLDEN.path("hidden").path(row)), within(1e-4f));
            }
        }
    }

    @Test
    void lessSumsTheCosinesOfAdamsStepsByEachEpochsRate() throws IOException {
        try (ModelSource source =
                Checkpoints.open(Fixtures.TINY_MODEL, Fixtures.TESTDATA.resolve("adapters/tiny-gpt2"))) {
            Adapter adapter = source.adapter();
            List<Float> w = Floats.asList(adapter.weights());
            float[] mean = Floats.toArray(Lists.transform(w, value -> value / 10));
            float[] square = Floats.toArray(Lists.transform(w, value -> value * value / 100));
            List<Epoch> epochs = List.of(new Epoch(adapter, mean, square, 0.5), new Epoch(adapter, mean, square, 1.5));
            try (LoraGradients less = new LoraGradients(
                    source.model(), new Training(adapter.rank(), adapter.alpha(), 2, 4, 1, 0), epochs)) {
                List<float[]> targets = less.of(rows(source), false);
                List<float[]> candidates = less.of(rows(source), true);

                for (int i = 0; i < candidates.size(); i++) {
                    float[] candidate = candidates.get(i);
                    assertThat(Floats.toArray(Lists.transform(targets, target -> Vectors.dot(candidate, target) / 2)))
                            .containsExactly(floats(GOLDEN.path("less").path(i)), within(1e-3f));
                }
            }
        }
    }

    @Test
    @Tag("slow")
    void theSentenceEncoderMatchesAllMiniLm() {
        try (SentenceEncoder encoder =
                new SentenceEncoder("sentence-transformers/all-MiniLM-L6-v2", Devices.CPU, Progress.SILENT)) {
            List<float[]> vectors = encoder.embed(
                    List.of("How many apples are left?", "Écris un poème.\nVoilà!", "many words ".repeat(400)));

            for (int i = 0; i < 3; i++) {
                assertThat(Arrays.copyOf(vectors.get(i), 16))
                        .containsExactly(floats(GOLDEN.path("embeddings").path(i)), within(1e-4f));
            }
        }
    }

    @Test
    void aDecoderIsNoSentenceEncoder() {
        assertThatThrownBy(() -> new SentenceEncoder(Fixtures.TINY_MODEL.toString(), Devices.CPU, Progress.SILENT))
                .isInstanceOf(InputException.class)
                .hasMessageContaining("--embeddings");
    }

    private static List<int[]> replies(Generator generator, List<Tokens> rows) {
        return generator.answers(rows).stream().map(Generator.Answer::reply).toList();
    }
}
