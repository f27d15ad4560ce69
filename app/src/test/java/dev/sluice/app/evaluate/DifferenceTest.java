package dev.sluice.app.evaluate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DifferenceTest {
    private static final int TRIALS = 2000;
    private static final int ROWS = 48;

    private final Random random = new Random(1);

    @Test
    void subsetsThatAgreeLeaveThePairedTInterval() {
        double[] subset = {10, 20, 30, 40};

        Difference difference =
                Difference.of(new double[][] {{11, 22, 33, 44}}, new double[][] {subset, subset, subset});

        // The differences 1 to 4 have a standard error of 0.6455, and t is 3.1824 at three degrees of freedom.
        assertThat(difference.mean()).isEqualTo(2.5);
        assertThat(difference.high()).isCloseTo(2.5 + 2.0543, within(1e-3));
        assertThat(difference.low()).isCloseTo(2.5 - 2.0543, within(1e-3));
    }

    @Test
    void rowsThatAgreeLeaveThePredictionIntervalOfTheSubsets() {
        Difference difference = Difference.of(new double[][] {{1, 1}}, new double[][] {{2, 2}, {3, 3}, {4, 4}});

        // The subsets have a standard deviation of 1, and t is 4.3027 at two degrees of freedom.
        assertThat(difference.mean()).isEqualTo(-2);
        assertThat(difference.high()).isCloseTo(-2 + 4.3027 * Math.sqrt(4.0 / 3), within(1e-3));
    }

    @Test
    void strataCountByTheirWeightsAndTheirGapAddsNoNoise() {
        Difference difference = Difference.of(List.of(
                new Difference.Stratum(0.75, new double[][] {{1, 1}}, new double[3][2]),
                new Difference.Stratum(0.25, new double[][] {{9, 9, 9, 9}}, new double[3][4])));

        assertThat(difference).isEqualTo(new Difference(3, 3, 3));
    }

    /** Most of the noise of real fine-tunes is a subset's luck, which is the same on every row and with every seed. */
    @ParameterizedTest
    @CsvSource({"1, 3", "1, 4", "2, 3", "3, 3", "10, 10"})
    void aRandomSubsetIsSeldomCalledBetterOrWorse(int seeds, int subsets) {
        long called = Stream.generate(() -> simulate(0, seeds, subsets))
                .limit(TRIALS)
                .filter(difference -> difference.low() > 0 || difference.high() < 0)
                .count();

        assertThat((double) called / TRIALS).isBetween(0.01, 0.1);
    }

    @Test
    void aGainOfSixTimesTheLuckIsNearlyAlwaysSeen() {
        long called = Stream.generate(() -> simulate(-6, 1, 4))
                .limit(TRIALS)
                .filter(difference -> difference.high() < 0)
                .count();

        assertThat((double) called / TRIALS).isGreaterThan(0.9);
    }

    private Difference simulate(double gain, int seeds, int subsets) {
        double luck = gain + random.nextGaussian();
        return Difference.of(
                Stream.generate(() -> fineTune(luck)).limit(seeds).toArray(double[][]::new),
                Stream.generate(() -> fineTune(random.nextGaussian()))
                        .limit(subsets)
                        .toArray(double[][]::new));
    }

    private double[] fineTune(double luck) {
        double mean = luck + 0.3 * random.nextGaussian();
        double[] losses = new double[ROWS];
        Arrays.setAll(losses, row -> mean + 1.5 * random.nextGaussian());
        return losses;
    }
}
