package dev.sluice.app.evaluate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class PairedDifferenceTest {
    @Test
    void oneSeedGivesThePairedTInterval() {
        PairedDifference difference =
                PairedDifference.of(new double[][] {{11, 22, 33, 44}}, new double[][] {{10, 20, 30, 40}});

        // The differences 1 to 4 have a standard error of 0.6455, and t is 3.1824 at three degrees of freedom.
        assertThat(difference.mean()).isEqualTo(2.5);
        assertThat(difference.high()).isCloseTo(2.5 + 2.0543, within(1e-3));
        assertThat(difference.low()).isCloseTo(2.5 - 2.0543, within(1e-3));
    }

    @Test
    void itCoversTheTruthWhenSeedsAndRowsBothVary() {
        Random random = new Random(1);
        int covered = 0;
        for (int trial = 0; trial < 400; trial++) {
            double[] byRow = random.doubles(50).toArray();
            double[][] scores = new double[3][50];
            for (double[] seed : scores) {
                double luck = 0.1 * random.nextGaussian();
                Arrays.setAll(seed, row -> byRow[row] + luck);
            }
            PairedDifference difference = PairedDifference.of(scores, new double[3][50]);
            covered += difference.low() < 0.5 && 0.5 < difference.high() ? 1 : 0;
        }

        assertThat(covered).isBetween(360, 396);
    }
}
