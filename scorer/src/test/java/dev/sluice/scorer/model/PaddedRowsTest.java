package dev.sluice.scorer.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.scorer.Checkpoints;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class PaddedRowsTest {
    @TempDir
    Path folder;

    /** Rows of random tokens, each with one more than its length, since the last is only a label. */
    private static List<Tokens> rows(int... lengths) {
        Random random = new Random(0);
        return Arrays.stream(lengths)
                .mapToObj(length -> {
                    boolean[] scored = new boolean[length + 1];
                    Arrays.fill(scored, length / 2 + 1, length + 1, true);
                    return new Tokens(
                            Fixtures.example("a", "b", "c"),
                            random.ints(length + 1, 1, 256).toArray(),
                            scored);
                })
                .toList();
    }

    @ParameterizedTest
    @MethodSource("dev.sluice.scorer.Checkpoints#names")
    void aRowHasTheGradientThatItHasAlone(String name) throws IOException {
        // Some rows fit in the models' sliding windows, and some do not.
        List<List<Tokens>> pools = Arrays.stream(new int[] {4, 40})
                .mapToObj(longest ->
                        rows(IntStream.range(0, 24).map(i -> longest - i % 3).toArray()))
                .toList();
        try (ModelSource source = Checkpoints.open(Checkpoints.copy(name, folder), null)) {
            Model model = source.model();
            for (List<Tokens> rows : pools) {
                assertThat(model.scheduler()
                                .run(rows, pass -> PaddedRows.of(pass.batch()))
                                .get(0))
                        .isPresent();

                List<Gradient> together = model.gradients(rows, true, 0, done -> {});

                for (Gradient among : together.subList(0, 3)) {
                    Gradient alone = model.gradients(List.of(among.row()), true, 0, done -> {})
                            .get(0);
                    assertThat(Fixtures.relativeError(among.vector(), alone.vector()))
                            .isLessThan(1e-4);
                }
            }
        }
    }

    @Test
    void aRowIsPaddedWithItsOwnToken() {
        PaddedRows padded = PaddedRows.of(new Batch(rows(3, 2))).orElseThrow();

        assertThat(padded.tokens()).containsExactly(0, 1, 2, 3, 4, 3);
    }

    @Test
    void longOrUnevenRowsAreNotPadded() {
        assertThat(PaddedRows.of(new Batch(rows(100, 100)))).isEmpty();
        assertThat(PaddedRows.of(new Batch(rows(60, 2, 2)))).isEmpty();
    }
}
