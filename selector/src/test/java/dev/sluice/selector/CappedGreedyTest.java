package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Admission;
import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

class CappedGreedyTest {
    private static final List<String> SOURCES = List.of("a", "a", "a", "b", "", "c", "a", "b");

    private static SourcedPool rows(long seed) {
        return SourcedPool.random(seed, 40, place -> SOURCES.get(place % SOURCES.size()));
    }

    private static TargetSettings capped(TargetSettings settings, int percent) {
        return settings.withMaxShare(new ShareCap(SourcedPool.SOURCE, percent));
    }

    @Property(seed = "31", tries = 150)
    void matchesTheNaiveCappedGreedyPickForPickFromAnyStart(
            @ForAll long seed,
            @ForAll @IntRange(min = 1, max = 24) int budget,
            @ForAll @IntRange(min = 1, max = 100) int percent,
            @ForAll boolean startsEmpty,
            @ForAll boolean inTokens) {
        SourcedPool rows = rows(seed);
        List<String> given = Pools.ids(rows.pool()).subList(0, startsEmpty ? 0 : 6);
        SelectionState start = startsEmpty
                ? SelectionState.EMPTY
                : rows.pool().startingFrom(given).summary().start();
        TargetSettings settings = capped(TargetSettings.of(budget, 2), percent);
        Greedy greedy = new Greedy("t", settings, start, rows.pool()::get, Long.MAX_VALUE);
        List<Scored> open = rows.pool().candidates().subList(given.size(), 40);
        int amount = inTokens ? 5 * budget : budget;

        List<Admission> chosen = inTokens ? greedy.selectTokens(open, amount) : greedy.select(open);

        assertThat(Pools.ids(chosen))
                .isEqualTo(rows.naiveGreedy(
                        given,
                        List.of(),
                        List.of(),
                        amount,
                        amount * percent / 100,
                        settings.trainSize(),
                        id -> inTokens ? rows.pool().get(id).tokens() : 1));
    }

    /** At a diversity of 0 the reserve's best half holds all that the greedy would pick, so the picks are exact. */
    @Property(seed = "32", tries = 30)
    void aFloodOfTheBestSourceLeavesTheOthersTheirPlaceInTheReserve(@ForAll long seed) {
        SourcedPool rows = SourcedPool.random(seed, 200, place -> place < 180 ? "flood" : "rare" + place % 3);
        TargetSettings settings = capped(TargetSettings.of(8, 0.05, 0, true, false), 25);
        Map<String, Scored> waiting = new HashMap<>();
        StreamSelector selector = new StreamSelector("t", settings, Pools.storeOver(waiting));

        for (Scored row : rows.pool().candidates()) {
            waiting.put(row.id(), row);
            selector.offer(row, null);
            selector.trim();
        }

        assertThat(waiting).hasSize(32);
        assertThat(waiting.keySet())
                .filteredOn(id -> rows.source(id).startsWith("rare"))
                .hasSize(20);
        assertThat(selector.fill(false, 100))
                .hasSize(8)
                .isEqualTo(Greedy.select("t", settings, rows.pool().candidates()));
    }
}
