package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.common.collect.Maps;
import dev.sluice.state.Fixtures;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class ReserveTest {
    /** Algorithm 1 with every candidate priced at every pick. */
    private static List<String> eager(List<Scored> pool, TargetSettings settings) {
        Accumulator accumulator = new Accumulator(settings, SelectionState.EMPTY);
        List<Scored> left = new ArrayList<>(pool);
        List<String> ids = new ArrayList<>();
        while (ids.size() < settings.budget()) {
            Scored best = Collections.min(
                    left,
                    Comparator.comparingDouble(c -> accumulator.marginal(c).total()));
            left.remove(best);
            accumulator.add(best);
            ids.add(best.id());
        }
        return ids;
    }

    @Property(seed = "8", tries = 15)
    void pricingLazilyPicksAsPricingAllDoesInAnyMemory(
            @ForAll long seed,
            @ForAll @IntRange(min = 1, max = 40) int tenths,
            @ForAll @IntRange(max = 20_000) int memory) {
        Pools pool = Pools.random(seed, 400);
        TargetSettings settings = TargetSettings.of(150, tenths / 10.0);

        assertThat(Pools.ids(
                        new Greedy("t", settings, SelectionState.EMPTY, pool::get, memory).select(pool.candidates())))
                .isEqualTo(eager(pool.candidates(), settings));
    }

    @Test
    void pricingOnSeveralCoresPicksAsPricingAllDoes() {
        Random random = new Random(3);
        BlockMatrix curvature = Fixtures.curvature(random, 256, 16);
        Pools pool = new Pools(
                new Summary("ref", 1, 1, 1, Fixtures.gaussian(random, 4096), curvature, DriftBaseline.NONE),
                new ArrayList<>());
        for (int i = 0; i < 600; i++) {
            pool.candidates().add(pool.score("c" + i, Fixtures.gaussian(random, 4096)));
        }
        TargetSettings settings = TargetSettings.of(60, 2);

        assertThat(Pools.ids(
                        new Greedy("t", settings, SelectionState.EMPTY, pool::get, 1 << 20).select(pool.candidates())))
                .isEqualTo(eager(pool.candidates(), settings));
    }

    @Test
    void shiftsThatDifferBeyondBfloat16AreToldApart() {
        List<Scored> pool = List.of(plain("first", 1, 10), plain("a", 1.002f, 1), plain("b", 1.001f, 1));

        assertThat(Pools.ids(Greedy.select("t", TargetSettings.of(2, 1), pool))).containsExactly("first", "b");
    }

    private static Scored plain(String id, float entry, double gain) {
        float[] u = {entry};
        return new Scored(new Shift(Fixtures.example(id, id, id), "ref", 1, u), gain, 1.01, u);
    }

    @Test
    void mostOfAPoolIsSeldomRead() {
        List<Scored> pool = Pools.random(1, 5000).candidates();
        Map<String, Scored> byId = Maps.uniqueIndex(pool, Scored::id);
        AtomicInteger reads = new AtomicInteger();
        CandidateStore counting = id -> {
            reads.incrementAndGet();
            return byId.get(id);
        };

        new Greedy("t", TargetSettings.of(250, 0.2), SelectionState.EMPTY, counting, 0).select(pool);

        assertThat(reads.get()).isBetween(251, 5000 * 250 / 50);
    }

    @Property(seed = "9", tries = 20)
    void theBoundNeverReadsLessThanTheDistance(@ForAll long seed) {
        Pools pool = Pools.random(seed, 40);
        Accumulator accumulator = new Accumulator(TargetSettings.of(40, 1), SelectionState.EMPTY);
        DistanceBound bound = new DistanceBound(accumulator.state().w());
        for (Scored admitted : pool.candidates()) {
            accumulator.add(admitted);
            bound.advance(admitted, accumulator.state().w());
            float[] moved = new float[18];
            for (int moment = bound.now() - 1; moment >= 0; moment--) {
                Vectors.addTo(moved, pool.candidates().get(moment).shift().vector());
                double distance =
                        Math.sqrt(Vectors.dot(moved, pool.summary().curvature().times(moved)));
                assertThat(bound.since(moment)).isBetween(distance, 10 * distance);
            }
        }
    }

    @Property(seed = "10", tries = 50)
    void thePackedProductIsThePlainOne(@ForAll long seed, @ForAll @IntRange(min = 1, max = 700) int size) {
        Random random = new Random(seed);
        float[] u = Vectors.roundToBfloat16(Fixtures.gaussian(random, size));
        float[] w = Fixtures.gaussian(random, size);
        ShiftLruCache shifts = new ShiftLruCache(Pools.storeOver(Map.of()), () -> 1 << 20);
        shifts.put("u", Vectors.toBfloat16(u));

        assertThat(shifts.overlap("u", w)).isCloseTo(Vectors.dot(w, u), within(1e-4));
    }
}
