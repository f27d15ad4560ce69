package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.common.collect.Lists;
import dev.sluice.state.Admission;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Marginal;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.GivenRows;
import dev.sluice.state.influence.GivenStart;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class GreedyTest {
    @Property(seed = "1", tries = 100)
    void marginalsSumToTheGroupEstimate(@ForAll long seed, @ForAll @IntRange(min = 1, max = 30) int budget) {
        Pools pool = Pools.random(seed, 30);
        TargetSettings settings = TargetSettings.of(budget, 0.7);

        List<Admission> admissions = Greedy.select("t", settings, pool.candidates());

        assertThat(admissions.stream().mapToDouble(a -> a.marginal().total()).sum())
                .isCloseTo(pool.estimate(Pools.ids(admissions), settings.trainSize()), within(1e-5));
    }

    @Property(seed = "2", tries = 100)
    void matchesNaiveAlgorithmOnePickForPick(
            @ForAll long seed,
            @ForAll @IntRange(min = 1, max = 40) int size,
            @ForAll @IntRange(min = 1, max = 20) int budget) {
        Pools pool = Pools.random(seed, size);
        TargetSettings settings = TargetSettings.of(budget, 2);

        assertThat(Pools.ids(Greedy.select("t", settings, pool.candidates())))
                .isEqualTo(pool.naiveGreedy(budget, settings.trainSize()));
    }

    @Property(seed = "3", tries = 100)
    void aSecondCopyScoresWorseByQOverNSquared(@ForAll long seed) {
        List<Scored> pool = Pools.random(seed, 2).candidates();
        Accumulator accumulator = new Accumulator(TargetSettings.of(2, 0.5), SelectionState.EMPTY);
        accumulator.add(pool.get(0));
        Scored twin = pool.get(1);

        double first = accumulator.marginal(twin).total();
        accumulator.add(twin);

        assertThat(accumulator.marginal(twin).total() - first).isCloseTo(twin.selfInteraction() / 16, within(1e-6));
    }

    @Property(seed = "4", tries = 20)
    void diversityZeroIsTopKByInfluence(@ForAll long seed) {
        List<Scored> pool = Pools.random(seed, 30).candidates();
        List<Marginal> top = pool.stream()
                .sorted(Comparator.comparingDouble(Scored::gain).reversed())
                .limit(5)
                .map(candidate -> new Marginal(-candidate.gain() / 5, 0, 0))
                .toList();

        assertThat(Greedy.select("t", TargetSettings.of(5, 0), pool))
                .extracting(Admission::marginal)
                .isEqualTo(top);
    }

    @Test
    void aBudgetOfTokensGoesByMarginalPerTokenAndSkipsWhatDoesNotFit() {
        Map<String, Scored> pool = new LinkedHashMap<>();
        Map.of(
                        "long",
                        List.of(9, 9),
                        "short",
                        List.of(2, 4),
                        "dense",
                        List.of(5, 8),
                        "wide",
                        List.of(4, 5),
                        "poor",
                        List.of(3, 1))
                .forEach((id, sizes) -> pool.put(
                        id,
                        new Scored(
                                new Shift(Fixtures.example(id, id, id), "ref", sizes.get(0), new float[1]),
                                sizes.get(1),
                                0,
                                new float[1])));

        assertThat(Pools.ids(new Greedy("t", TargetSettings.of(2, 0.2), SelectionState.EMPTY, pool::get, 0)
                        .selectTokens(pool.values(), 10)))
                .containsExactly("short", "dense", "poor");
    }

    @Property(seed = "13", tries = 100)
    void aWeightedStartMatchesANaiveGreedyPickForPick(
            @ForAll long seed,
            @ForAll @IntRange(min = 1, max = 30) int count,
            @ForAll @IntRange(min = 1, max = 20) int budget,
            @ForAll @IntRange(min = 1, max = 40) int tenthsOfDiversity) {
        Pools all = Pools.random(seed, 30 + count);
        List<Scored> given = all.candidates().subList(30, 30 + count);
        Pools pool = new Pools(all.summary(), all.candidates().subList(0, 30));
        TargetSettings settings = TargetSettings.of(budget, tenthsOfDiversity / 10.0);
        GivenRows rows =
                GivenRows.NONE.plus(Lists.transform(given, row -> row.shift().example()));
        GivenStart start = GivenStart.of(rows, given, pool.summary(), settings);

        List<Admission> chosen =
                new Greedy("t", settings, start.state(), pool::get, Long.MAX_VALUE).select(pool.candidates());

        assertThat(Pools.ids(chosen)).isEqualTo(pool.naiveGreedyAfter(given, budget, settings.trainSize()));
    }

    @Property(seed = "12", tries = 30)
    void aSelectionThatStartsFromGivenRowsGoesOnAsIfItHadChosenThem(@ForAll long seed) {
        List<String> given = List.of("c0", "c1", "c2", "c3", "c4", "c5");
        Pools pool = Pools.random(seed, 50).startingFrom(given);
        TargetSettings settings = TargetSettings.of(12, 2);

        List<Admission> chosen = new Greedy("t", settings, pool.summary().start(), pool::get, Long.MAX_VALUE)
                .select(pool.candidates().subList(6, 50));

        assertThat(Pools.ids(chosen)).isEqualTo(pool.naiveGreedy(given, List.of(), 12, settings.trainSize()));
    }
}
