package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.common.collect.Lists;
import dev.sluice.state.Admission;
import dev.sluice.state.Marginal;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Percentiles;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StreamSelectorTest {
    private static final class Harness {
        final Map<String, Scored> waiting = new HashMap<>();
        final Map<String, Percentiles> percentiles = new HashMap<>();
        final StreamSelector selector;

        Harness(TargetSettings settings) {
            selector = new StreamSelector("t", settings, Pools.storeOver(waiting));
        }

        List<Admission> window(List<Scored> arrivals) {
            for (Scored candidate : arrivals) {
                waiting.put(candidate.id(), candidate);
                selector.offer(candidate, percentiles.get(candidate.id()));
            }
            List<Admission> admissions = selector.admitEarned(1000);
            selector.trim();
            return admissions;
        }
    }

    private final Pools pool = Pools.random(7, 200);

    @Property(seed = "5", tries = 100)
    void aHeldStreamThatFitsInTheReserveEqualsSelect(
            @ForAll long seed, @ForAll @IntRange(min = 1, max = 40) int window) {
        List<Scored> candidates = Pools.random(seed, 40).candidates();
        TargetSettings settings = TargetSettings.of(10, 0.25, 1, true, false);
        List<Admission> expected = Greedy.select("t", settings, candidates);
        Collections.shuffle(candidates, new Random(seed));
        Harness stream = new Harness(settings);

        Lists.partition(candidates, window)
                .forEach(part -> assertThat(stream.window(part)).isEmpty());

        assertThat(stream.selector.fill(false, 1000)).isEqualTo(expected);
    }

    @Test
    void admitsOnlyAsSlotsAreEarned() {
        Harness stream = new Harness(TargetSettings.of(5, 0.1, 0.2, false, false));
        assertThat(stream.window(pool.candidates().subList(0, 9))).isEmpty();
        assertThat(stream.window(pool.candidates().subList(9, 29))).hasSize(2);
        assertThat(stream.window(pool.candidates().subList(29, 200)))
                .extracting(Admission::rank)
                .containsExactly(3L, 4L, 5L);
    }

    @Test
    void spendsNoSlotOnAPositiveMarginalUntilAFlush() {
        Harness stream = new Harness(TargetSettings.of(10, 0.2, 0.2, false, false));
        assertThat(stream.window(pool.candidates().stream()
                        .filter(c -> c.gain() < 0)
                        .limit(20)
                        .toList()))
                .isEmpty();
        assertThat(stream.selector.fill(true, 1000)).hasSize(4);
        assertThat(stream.selector.fill(false, 1000)).hasSize(6);
        assertThat(stream.selector.fill(false, 1000)).isEmpty();
    }

    @Test
    void aFloodOfLookalikesLeavesRoomForTheRest() {
        Harness stream = new Harness(TargetSettings.of(10, 0.05, 0.2, true, false));
        stream.window(pool.candidates());
        stream.window(IntStream.range(0, 100)
                .mapToObj(i -> pool.score("copy" + i, pool.summary().gradient()))
                .toList());

        assertThat(stream.waiting).hasSize(40);
        assertThat(stream.waiting.keySet().stream()
                        .filter(id -> id.startsWith("copy"))
                        .count())
                .isBetween(20L, 32L);
    }

    @Test
    void aLargeReserveIsTrimmedOnlyBeyondItsSlackAndKeepsItsBestHalf() {
        List<Scored> candidates = Pools.random(3, 261).candidates();
        Harness stream = new Harness(TargetSettings.of(64, 0.05, 0.2, true, false));
        stream.window(candidates.subList(0, 260));
        assertThat(stream.waiting).hasSize(260);

        stream.window(candidates.subList(260, 261));

        Accumulator empty = new Accumulator(stream.selector.settings(), SelectionState.EMPTY);
        List<String> bestFirst = candidates.stream()
                .sorted(Comparator.comparingDouble(
                        candidate -> empty.marginal(candidate).total()))
                .map(Scored::id)
                .toList();
        assertThat(stream.waiting.keySet()).hasSize(256).containsAll(bestFirst.subList(0, 128));
    }

    @Test
    void aRaisedBudgetKeepsTheEstimateASumOfMarginals() {
        Harness stream = new Harness(TargetSettings.of(5, 1, 0.2, false, false));
        List<Admission> admissions = new ArrayList<>(stream.window(pool.candidates()));
        stream.selector.raiseBudget(9);
        admissions.addAll(stream.selector.fill(false, 1000));

        assertThat(admissions).hasSize(9);
        assertThat(stream.selector.tally().estimate())
                .isCloseTo(pool.estimate(Pools.ids(admissions), 25), within(1e-6));
    }

    @Test
    void aFullRepeatingTargetStartsARoundWithNoSlotsAndNoW() {
        Harness stream = new Harness(TargetSettings.of(3, 0.1, 0.2, false, true));
        assertThat(stream.window(pool.candidates().subList(0, 100))).hasSize(3);
        assertThat(stream.selector.fill(false, 1000)).isEmpty();

        assertThat(stream.window(pool.candidates().subList(100, 110)))
                .singleElement()
                .satisfies(admission -> {
                    assertThat(admission.round()).isEqualTo(2);
                    assertThat(admission.rank()).isEqualTo(4);
                    assertThat(admission.marginal().interaction()).isZero();
                });
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 5, 10, 37})
    void withNoRateAQuarterIsEarnedEarlyAndTheLastSlotNever(int budget) {
        TargetSettings settings = TargetSettings.of(budget, 0.2);

        assertThat(EarnedSlots.after(20L * budget, settings))
                .isGreaterThanOrEqualTo(Math.min(budget - 1, (budget + 3) / 4));
        assertThat(EarnedSlots.after(Long.MAX_VALUE, settings)).isLessThan(budget);
        assertThat(LongStream.range(0, 2000)
                        .map(n -> EarnedSlots.after(n, settings))
                        .toArray())
                .startsWith(0)
                .isSorted();
    }

    @Test
    void withNoRateTheBestRowIsAdmittedThoughItComesLast() {
        Harness stream = new Harness(TargetSettings.of(8, 0.2));
        List<Admission> live = Lists.partition(Pools.random(7, 800).candidates(), 50).stream()
                .flatMap(window -> stream.window(window).stream())
                .toList();
        stream.window(List.of(pool.score("last", pool.summary().gradient())));

        assertThat(live).hasSizeBetween(2, 3);
        assertThat(Pools.ids(stream.selector.fill(false, 1000)))
                .contains("last")
                .hasSize(8 - live.size());
    }

    @ParameterizedTest
    @CsvSource({"10, 5", "33, 2", "1000, 0"})
    void withNoRateSlotsWaitWhileTheStreamLacksTheSamplesBestRows(int rowsPerTop, int admitted) {
        List<Scored> rows = Pools.random(7, 400).candidates();
        Harness stream = new Harness(TargetSettings.of(20, 0.2));
        for (int i = 0; i < rows.size(); i++) {
            // Close enough to uniform that no window counts as drift.
            double even = (i * 37 % 100) / 100.0;
            stream.percentiles.put(
                    rows.get(i).id(), new Percentiles((i + 1) % rowsPerTop == 0 ? 0.95 : 0.89 * even, even));
        }

        assertThat(stream.window(rows)).hasSize(admitted);
    }

    @Property(seed = "6", tries = 30)
    void withNoRateEarlyPicksCountRedundancyTwiceAndTheFlushOnce(@ForAll long seed) {
        Pools rows = Pools.random(seed, 250);
        TargetSettings settings = TargetSettings.of(16, 2);
        Harness stream = new Harness(settings);

        List<Admission> early = stream.window(rows.candidates());
        List<Admission> rest = stream.selector.fill(false, 1000);

        assertThat(early).hasSize(2);
        Accumulator chosen = new Accumulator(settings, SelectionState.EMPTY);
        List<Scored> open = new ArrayList<>(rows.candidates());
        for (Admission admission : early) {
            Scored best = Collections.min(open, Comparator.comparingDouble(row -> {
                Marginal marginal = chosen.marginal(row);
                return Math.max(marginal.total(), 2 * marginal.total() - marginal.firstOrder());
            }));
            assertThat(admission.example().id()).isEqualTo(best.id());
            open.remove(best);
            chosen.add(best);
        }
        assertThat(Pools.ids(rest)).isEqualTo(rows.naiveGreedy(Pools.ids(early), List.of(), 14, settings.trainSize()));
        assertThat(Greedy.estimate(early))
                .isCloseTo(rows.estimate(Pools.ids(early), settings.trainSize()), within(1e-6));
    }
}
