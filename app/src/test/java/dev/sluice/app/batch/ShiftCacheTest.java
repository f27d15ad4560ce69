package dev.sluice.app.batch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.influence.Shift;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ShiftCacheTest {
    @Test
    void onlyARowWhoseTokensWereCorrectedIsScoredAgain(@TempDir Path folder) {
        List<Example> rows = Fixtures.examples(2);
        try (ShiftCache old = new ShiftCache(folder, row -> 1)) {
            rows.forEach(row -> old.keep(new Shift(row, "f", 5, new float[] {1})));
        }

        try (ShiftCache cache = new ShiftCache(folder, row -> row.equals(rows.get(0)) ? 2 : 1)) {
            assertThat(rows)
                    .extracting(row -> cache.scoredTokens("f", row).isPresent())
                    .containsExactly(false, true);
            cache.keep(new Shift(rows.get(0), "f", 4, new float[] {2}));

            assertThat(cache.scoredTokens("f", rows.get(0))).isPresent();
            assertThat(cache.shift("f", rows.get(0)).orElseThrow().vector()).containsExactly(2);
        }
    }
}
