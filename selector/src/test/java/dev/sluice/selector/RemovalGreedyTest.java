package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.common.collect.Lists;
import dev.sluice.state.Fixtures;
import dev.sluice.state.influence.Scored;
import java.util.List;
import java.util.OptionalInt;
import java.util.Random;
import java.util.stream.DoubleStream;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

class RemovalGreedyTest {
    private static List<Removal.Step> remove(Pools pool, double trainSize, OptionalInt count) {
        return new Removal(trainSize, pool::get, Long.MAX_VALUE).remove(pool.candidates(), count);
    }

    /** Thirty random rows, and six whose shifts point far against the target's gradient. */
    private static Pools withHarmfulRows(long seed) {
        Pools pool = Pools.random(seed, 30);
        Random random = new Random(seed + 1);
        for (int i = 0; i < 6; i++) {
            float[] shift = Fixtures.gaussian(random, 18);
            for (int j = 0; j < shift.length; j++) {
                shift[j] -= 4 * pool.summary().gradient()[j];
            }
            pool.candidates().add(pool.score("harmful" + i, shift));
        }
        return pool;
    }

    // With -N, the estimate for adding a set is the paper's for removing it.
    @Property(seed = "31", tries = 60)
    void removesWhatANaiveGreedyDoesAndItsMarginalsSumToTheEstimate(
            @ForAll long seed,
            @ForAll @IntRange(min = 1, max = 35) int count,
            @ForAll @IntRange(min = 5, max = 200) int trainSize) {
        Pools pool = Pools.random(seed, 30);

        List<Removal.Step> steps = remove(pool, trainSize, OptionalInt.of(count));

        List<String> ids = Lists.transform(steps, Removal.Step::id);
        assertThat(ids).isEqualTo(pool.naiveGreedy(count, -trainSize));
        assertThat(steps.stream().mapToDouble(step -> step.marginal().total()).sum())
                .isCloseTo(pool.estimate(ids, -trainSize), within(1e-3));
    }

    @Property(seed = "32", tries = 40)
    void withNoCountItStopsAtTheFirstRemovalThatDoesNotHelpBeyondNoise(
            @ForAll long seed, @ForAll @IntRange(min = 2, max = 200) int trainSize) {
        Pools pool = withHarmfulRows(seed);
        List<String> order = pool.naiveGreedy(36, -trainSize);
        int most = Removal.beyondNoise(
                pool.candidates().stream().mapToDouble(Scored::gain).toArray());
        int stop = 0;
        while (stop < most
                && pool.estimate(order.subList(0, stop + 1), -trainSize)
                        < pool.estimate(order.subList(0, stop), -trainSize)) {
            stop++;
        }

        List<Removal.Step> steps = remove(pool, trainSize, OptionalInt.empty());

        assertThat(Lists.transform(steps, Removal.Step::id)).isEqualTo(order.subList(0, stop));
        assertThat(remove(pool, trainSize, OptionalInt.of(36)))
                .filteredOn(Removal.Step::harmful)
                .isEqualTo(steps);
    }

    @Example
    void gainsThatAreAsOftenHighAsLowAreNoiseAndOutliersAreNot() {
        double[] noise = DoubleStream.iterate(1, gain -> gain + 1)
                .limit(20)
                .flatMap(gain -> DoubleStream.of(gain, -gain))
                .toArray();
        double[] withOutliers = DoubleStream.concat(DoubleStream.of(noise), DoubleStream.of(-50, -40, -30))
                .toArray();

        assertThat(Removal.beyondNoise(noise)).isZero();
        assertThat(Removal.beyondNoise(withOutliers)).isEqualTo(3);
        assertThat(Removal.beyondNoise(new double[] {-1, 8, 9, 10, 11, 12, 13})).isOne();
        assertThat(Removal.beyondNoise(new double[] {1, 8, 9, 10, 11, 12, 13})).isZero();
        assertThat(Removal.beyondNoise(new double[] {-3, -3, -3})).isZero();
    }
}
