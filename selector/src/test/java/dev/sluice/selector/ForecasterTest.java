package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.state.Fixtures;
import dev.sluice.state.Forecast;
import dev.sluice.state.influence.TargetRows;
import dev.sluice.state.math.Vectors;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ForecasterTest {
    /** Each row's loss along (1, 1) is 2 - slope t + (s . u)^2 t^2 / 2, where s . u = 2. */
    private static Forecaster alike(int rows, float slope) {
        TargetRows.Row row = new TargetRows.Row(1, 2, new float[] {slope, 0}, List.of(new float[] {1, 1}));
        return new Forecaster(TargetRows.ofPart(Collections.nCopies(rows, row)), 2);
    }

    private static final List<float[]> SHIFTS = List.of(new float[] {1, 0}, new float[] {0, 1});

    @Test
    void theStepIsTheBestOneUnderTheWholeMatrixWhateverTheShiftsScale() {
        Forecast forecast = alike(20, 1).inSample(SHIFTS);

        // b^2 / 2c is 1/8. The two blocks by themselves would give c = 2, and so twice the gain.
        assertThat(forecast.end().after()).isCloseTo(2 * Math.exp(-0.125 / 2), within(1e-9));
        assertThat(forecast.warning()).isEmpty();
        assertThat(alike(20, 1).inSample(List.of(new float[] {100, 100})).end().after())
                .isCloseTo(forecast.end().after(), within(1e-9));
        assertThat(alike(20, 1).change(new float[] {1, 1}, 0.5)).isCloseTo(-0.5 + 0.5, within(1e-9));
    }

    @Test
    void aGainBeyondTheLossItselfLeavesItAboveZero() {
        assertThat(alike(20, 10).inSample(SHIFTS).end().low()).isBetween(1e-9, 0.01);
    }

    @Test
    void aSelectionThatPointsUphillAndATargetOfFewRowsAreWarnedOf() {
        Forecast uphill = alike(20, -1).inSample(SHIFTS);

        assertThat(uphill.end().after()).isEqualTo(2);
        assertThat(uphill.warning()).get().asString().contains("nothing that helps");
        assertThat(alike(3, 1).inSample(SHIFTS).warning()).get().asString().contains("too few rows (3)");
        assertThat(alike(1, 1).isPossible()).isFalse();
    }

    @Test
    void crossValidationIsNotFooledByASelectionThatFitsNoise() {
        Random random = new Random(3);
        List<TargetRows.Row> rows = Stream.generate(() -> new TargetRows.Row(
                        1,
                        2,
                        Fixtures.gaussian(random, 300),
                        Stream.generate(() -> Fixtures.gaussian(random, 300))
                                .limit(6)
                                .toList()))
                .limit(32)
                .toList();
        List<float[]> pool = Stream.generate(() -> Fixtures.gaussian(random, 300))
                .limit(1000)
                .toList();
        Function<float[], List<float[]>> topK = gradient -> pool.stream()
                .sorted(Comparator.comparingDouble(shift -> -Vectors.dot(gradient, shift)))
                .limit(100)
                .toList();
        Forecaster forecaster = new Forecaster(TargetRows.ofPart(rows), 2);

        Forecast flattered = forecaster.inSample(topK.apply(
                Vectors.mean(rows.stream().map(TargetRows.Row::gradient).toList())));
        Forecast honest = forecaster.crossValidated(100, topK);

        assertThat(flattered.end().high()).isLessThan(2);
        assertThat(honest.end().high()).isGreaterThan(2);
        assertThat(honest.heldOut()).isTrue();
    }
}
