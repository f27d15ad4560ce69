package dev.sluice.scorer.flink;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import java.util.List;
import org.junit.jupiter.api.Test;

class LaterSampleTest {
    private final List<Example> rows = Fixtures.examples(300);

    @Test
    void aFileThatWasLeftInPlaceDoesNotDiluteTheKeptRows() {
        List<Example> kept = rows.subList(0, 64);

        assertThat(CalibrationTask.laterSample(kept, () -> rows.subList(100, 300), 1000, () -> 200))
                .isEqualTo(kept);
    }

    @Test
    void theFileMakesUpForTooFewKeptRowsWithoutRepeatingOne() {
        assertThat(CalibrationTask.laterSample(rows.subList(0, 10), () -> rows.subList(5, 100), 1000, () -> 200))
                .isEqualTo(rows.subList(0, 100));
    }

    @Test
    void aHandfulOfRowsReplacesOnlyAReferenceThatHadFew() {
        List<Example> kept = rows.subList(0, 10);

        assertThat(CalibrationTask.laterSample(kept, List::of, 1000, () -> 20)).isEqualTo(kept);
        assertThatThrownBy(() -> CalibrationTask.laterSample(kept, List::of, 1000, () -> 200))
                .hasMessageContainingAll("needs 64 rows", "has 10", "--calibrate-on");
    }

    @Test
    void aLargeFileFillsTheSampleOnlyToItsSize() {
        assertThat(CalibrationTask.laterSample(rows.subList(0, 10), () -> rows.subList(10, 300), 100, () -> 200))
                .isEqualTo(rows.subList(0, 100));
    }
}
