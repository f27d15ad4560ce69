package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.common.collect.Lists;
import dev.sluice.state.Fixtures;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.math.Vectors;
import java.util.List;
import java.util.OptionalInt;
import java.util.Random;
import java.util.stream.DoubleStream;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.jspecify.annotations.Nullable;

class RemovalGreedyTest {
    private static List<Removal.Step> remove(Pools pool, double trainSize, OptionalInt count) {
        return new Removal(trainSize, pool::get, Long.MAX_VALUE).remove(pool.candidates(), count);
    }

    /** Thirty random rows, and twelve whose shifts point far against the target's gradient. */
    private static Pools withHarmfulRows(long seed) {
        Pools pool = Pools.random(seed, 30);
        Random random = new Random(seed + 1);
        for (int i = 0; i < 12; i++) {
            float[] shift = Fixtures.gaussian(random, 18);
            Vectors.addTo(shift, pool.summary().gradient(), -4);
            pool.candidates().add(pool.score("harmful" + i, shift));
        }
        return pool;
    }

    // With -N, the estimate for adding a set is the paper's for removing it.
    @Property(seed = "31", tries = 60)
    void removesWhatANaiveGreedyDoesUntilARemovalDoesNotHelpBeyondNoise(
            @ForAll long seed, @ForAll @IntRange(min = 10, max = 400) int trainSize) {
        Pools pool = withHarmfulRows(seed);
        int most = Removal.beyondNoise(
                pool.candidates().stream().mapToDouble(Scored::gain).toArray());
        List<String> order = pool.naiveGreedy(most, -trainSize);
        int stop = 0;
        while (stop < most
                && pool.estimate(order.subList(0, stop + 1), -trainSize)
                        < pool.estimate(order.subList(0, stop), -trainSize)) {
            stop++;
        }

        List<Removal.Step> steps = remove(pool, trainSize, OptionalInt.empty());

        assertThat(Lists.transform(steps, Removal.Step::id)).isNotEmpty().isEqualTo(order.subList(0, stop));
    }

    @Property(seed = "32", tries = 60)
    void aCountIsMetWithTheHarmfulRowsFirstAndTheMarginalsSumToTheEstimate(
            @ForAll long seed,
            @ForAll @IntRange(min = 1, max = 41) int count,
            @ForAll @IntRange(min = 10, max = 400) int trainSize) {
        Pools pool = withHarmfulRows(seed);
        List<Removal.Step> harmful = remove(pool, trainSize, OptionalInt.empty());

        List<Removal.Step> steps = remove(pool, trainSize, OptionalInt.of(count));

        List<String> ids = Lists.transform(steps, Removal.Step::id);
        assertThat(ids).hasSize(count).doesNotHaveDuplicates();
        assertThat(steps.stream().takeWhile(Removal.Step::harmful))
                .isEqualTo(harmful.subList(0, Math.min(count, harmful.size())));
        assertThat(steps.stream().mapToDouble(step -> step.marginal().total()).sum())
                .isCloseTo(pool.estimate(ids, -trainSize), within(1e-2));
    }

    @Example
    void theRestOfACountGoesByLossAndSparesARowThatClearlyHelps() {
        Pools pool = new Pools(
                Pools.random(1, 0).summary(),
                List.of(
                        row("easy", -1, 1.0),
                        row("hard", 1, 5.0),
                        row("middling", 0, 3.0),
                        row("helpful", 50, 9.0),
                        row("old", -2, null)));

        assertThat(remove(pool, 100, OptionalInt.of(4)))
                .noneMatch(Removal.Step::harmful)
                .map(Removal.Step::id)
                .containsExactly("hard", "middling", "easy", "old");
    }

    private static Scored row(String id, double gain, @Nullable Double loss) {
        Shift shift = new Shift(Fixtures.example(id, "prompt", "reply"), "ref", 5, new float[18], false, loss);
        return new Scored(shift, gain, 0, new float[18]);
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
