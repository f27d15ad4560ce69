package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import java.util.ArrayList;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class AutoDiversityTest {
    private static final TargetSettings SETTINGS = TargetSettings.of(20);

    @Property(tries = 20)
    void picksTheSameRowsWhateverTheScaleOfTheShiftsAndOfTheCurvature(@ForAll long seed) {
        Pools pool = Pools.random(seed, 200);
        Summary usual = pool.summary();
        float[] steeper = new float[usual.curvature().values().length];
        Vectors.addTo(steeper, usual.curvature().values(), 64);
        Pools other = new Pools(
                new Summary(
                        "ref",
                        1,
                        1,
                        1,
                        usual.gradient(),
                        new BlockMatrix(usual.curvature().side(), steeper),
                        DriftBaseline.NONE),
                new ArrayList<>());
        for (Shift shift : pool.shifts()) {
            float[] longer = new float[shift.vector().length];
            Vectors.addTo(longer, shift.vector(), 4);
            other.candidates().add(other.score(shift.example().id(), longer));
        }

        assertThat(picks(other, SETTINGS)).isEqualTo(picks(pool, SETTINGS));
        TargetSettings papers = TargetSettings.of(20, TargetSettings.DEFAULT_DIVERSITY);
        assertThat(picks(other, papers)).isNotEqualTo(picks(pool, papers));
    }

    @Property(tries = 20)
    void theSamplesBestTenthMakesTheStepThatLowersTheEstimateMost(@ForAll long seed) {
        Pools pool = Pools.random(seed, 200).seenBy(SETTINGS);
        List<String> best = Pools.ids(Greedy.select("t", TargetSettings.of(20, 0), pool.candidates()));
        double n = SETTINGS.trainSize();

        assertThat(pool.estimate(best, n))
                .isLessThan(pool.estimate(best, 1.05 * n))
                .isLessThan(pool.estimate(best, 0.95 * n));
    }

    @Test
    void aDiversityOrATrainSizeIsTakenAsItIs() {
        Pools pool = Pools.random(1, 100);
        for (TargetSettings papers : List.of(TargetSettings.of(20, 0.2), SETTINGS.withTrainSize(100))) {
            assertThat(picks(pool, papers)).isEqualTo(pool.naiveGreedy(20, 100));
        }
    }

    @Test
    void aSampleThatCannotHelpTheTargetLeavesTheNominalDiversity() {
        Pools pool = Pools.random(1, 100);
        List<Shift> harmful = pool.candidates().stream()
                .filter(row -> row.gain() < 0)
                .map(Scored::shift)
                .toList();

        assertThat(pool.summary().against(harmful, Pools.target(SETTINGS)).scale())
                .isEqualTo(1);
        assertThat(pool.summary().against(List.of(), Pools.target(SETTINGS)).scale())
                .isEqualTo(1);
    }

    private static List<String> picks(Pools pool, TargetSettings settings) {
        return Pools.ids(Greedy.select("t", settings, pool.seenBy(settings).candidates()));
    }
}
