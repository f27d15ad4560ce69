package dev.sluice.selector.screen;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.selector.Accumulator;
import dev.sluice.selector.Greedy;
import dev.sluice.selector.Quota;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Progress;
import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ScreenTest {
    private static final int POOL = 2000;

    private TargetSettings settings = TargetSettings.of(50, 0.05);
    private final List<Example> pool = new ArrayList<>();
    private final Map<String, Shift> shifts = new HashMap<>();
    private final List<Example> scored = new ArrayList<>();
    private final Random random = new Random(5);
    private final BlockMatrix curvature = Fixtures.curvature(random, 2, 10);

    /** A row is of one of 20 kinds, each of which helps the target of that number. */
    private void makePool(IntFunction<String> replyOfKind) {
        for (int i = 0; i < POOL; i++) {
            Example row = Fixtures.with(
                    Fixtures.example("r" + i, "Row " + i, replyOfKind.apply(i % 20)), "kind", "k" + i % 20);
            float[] shift = Fixtures.gaussian(random, 20);
            shift[i % 20] += 6;
            pool.add(row);
            shifts.put(row.id(), new Shift(row, "", 10, Vectors.roundToBfloat16(shift)));
        }
    }

    private MarginalTable marginals(int target, List<Example> rows) {
        float[] gradient = new float[20];
        gradient[target] = 1;
        Map<String, Scored> byId = new HashMap<>();
        rows.forEach(row -> byId.put(
                row.id(),
                Scored.of(
                        shifts.get(row.id()),
                        gradient,
                        curvature.times(shifts.get(row.id()).vector()))));
        List<Scored> all = List.copyOf(byId.values());
        List<Scored> picks = Greedy.select("t", settings, all).stream()
                .map(pick -> byId.get(pick.example().id()))
                .toList();
        return MarginalTable.of(
                new Accumulator(settings, SelectionState.EMPTY), quota(), picks, all, picks.size() < settings.budget());
    }

    private Quota quota() {
        return Quota.ofRows(settings.maxShare(), settings.budget());
    }

    private Screen.Outcome screen(int most, int... targets) {
        return new Screen(pool, quota(), 0, Progress.SILENT).run(Set.of(), settings.budget(), most, more -> {
            scored.addAll(more);
            return IntStream.of(targets)
                    .mapToObj(target -> marginals(target, scored))
                    .toList();
        });
    }

    private double shareOfGain(int target) {
        return marginals(target, scored).estimate() / marginals(target, pool).estimate();
    }

    @Test
    void twoTargetsFindTheirKindsInTextWithNoSpacesAndStopEarly() {
        makePool(kind -> "答案是" + (char) ('一' + 2 * kind) + (char) ('山' + 3 * kind));

        Screen.Outcome outcome = screen(POOL, 3, 11);

        assertThat(scored).doesNotHaveDuplicates().hasSizeLessThan(POOL * 3 / 10);
        assertThat(shareOfGain(3)).isGreaterThan(0.98);
        assertThat(shareOfGain(11)).isGreaterThan(0.98);
        assertThat(outcome.capped()).isFalse();
    }

    @Test
    void itGoesOnWhereTheTextSaysNothing() {
        makePool(kind -> "the same");

        screen(POOL, 3);

        assertThat(scored).hasSizeGreaterThan(POOL / 2);
    }

    @Test
    void aCapEndsItAndTheOutcomeSaysSo() {
        makePool(kind -> "the same");

        assertThat(screen(300, 3).capped()).isTrue();
        assertThat(scored).hasSize(300);
    }

    @Test
    void underAMaxShareItLooksBeyondTheBestKind() {
        makePool(kind -> "about " + (char) ('a' + kind) + "x");
        settings = settings.withMaxShare(ShareCap.parse("kind=10%"));

        screen(POOL / 10, 3);

        // The kind is a twentieth of the pool, so with no cap nearly all of its 100 rows are scored.
        assertThat(scored).filteredOn(row -> row.row().contains("\"k3\"")).hasSizeBetween(5, 25);
        assertThat(marginals(3, scored).isShort()).isFalse();
    }

    @Test
    void aSmallCapKeepsHalfOfItsRowsForThePromisingOnes() {
        makePool(kind -> "about " + (char) ('a' + kind) + "x");
        settings = TargetSettings.of(20, 0.05);

        screen(90, 3);

        assertThat(scored)
                .hasSize(90)
                .filteredOn(row -> row.row().contains("\"k3\""))
                .hasSizeGreaterThan(20);
    }

    @Test
    void underABudgetOfTokensALongRowDoesNotHideAShortOnesSurplus() {
        BlockMatrix flat = new BlockMatrix(1, new float[] {0});
        BiFunction<Integer, Float, Scored> row = (tokens, gain) -> {
            float[] shift = {gain};
            Example example = Fixtures.example("of " + tokens, "Row " + tokens, "Reply");
            return Scored.of(new Shift(example, "", tokens, shift), new float[] {1}, flat.times(shift));
        };
        Scored chosen = row.apply(10, 2f);

        MarginalTable table = MarginalTable.of(
                new Accumulator(TargetSettings.of(1, 0), SelectionState.EMPTY),
                Quota.ofTokens(null, 10),
                List.of(chosen),
                List.of(chosen, row.apply(100, 5f)),
                false);

        // Ten tokens of the long row would gain 0.5.
        assertThat(table.surplus("of 10")).isEqualTo(1.5, within(1e-9));
        assertThat(table.surplus("of 100")).isZero();
    }
}
