package dev.sluice.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Marginal;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class YieldsTest {
    private static Example row(int number, String maker) {
        return Fixtures.with(Fixtures.example("r" + number, "prompt", "reply"), "maker", maker);
    }

    private static List<Example> pool(int size, IntFunction<String> maker) {
        return IntStream.range(0, size).mapToObj(i -> row(i, maker.apply(i))).toList();
    }

    private static Admission admit(Example row, double marginal) {
        return new Admission("t", 1, 1, row, new Marginal(marginal - 1, 0.75, 0.25));
    }

    @Test
    void eachValueHasItsRowsAndItsShareOfTheEstimate() {
        List<Example> pool = pool(10, i -> i < 2 ? "good" : i < 7 ? "idle" : i < 9 ? "" : "late");

        Yields yields = Yields.of(
                "maker",
                pool,
                List.of(admit(pool.get(0), -2), admit(pool.get(1), -1), admit(pool.get(7), -2), admit(pool.get(9), 1)));

        assertThat(yields.values())
                .containsExactly(
                        new Yields.Yield("good", 2, 2, 0.75),
                        new Yields.Yield(null, 2, 1, 0.5),
                        new Yields.Yield("idle", 5, 0, 0.0),
                        new Yields.Yield("late", 1, 1, -0.25));
        assertThat(yields.others()).isNull();
        assertThat(yields.table()).containsPattern("\\(none\\) +2 +1 +50.0%");
    }

    @Test
    void aSelectionThatGainsNothingHasNoShares() {
        List<Example> pool = pool(2, i -> "a");

        assertThat(Yields.of("maker", pool, List.of(admit(pool.get(0), 1))).values())
                .containsExactly(new Yields.Yield("a", 2, 1, null));
    }

    @Test
    void aFieldOfLongUrlsIsBoundedAndStillAddsUp() {
        List<Example> pool = pool(10_500, i -> i < 200 ? "large and idle" : "x".repeat(100) + i);
        List<Admission> admissions = IntStream.range(0, 104)
                .mapToObj(i -> admit(pool.get(200 + 99 * i), -1))
                .toList();

        Yields yields = Yields.of("maker", pool, admissions);

        assertThat(yields.values())
                .hasSize(50)
                .allMatch(row -> row.value().length() < 100)
                .anyMatch(row -> row.seen() == 200);
        assertThat(yields.others())
                .extracting(Yields.Yield::seen, Yields.Yield::chosen)
                .containsExactly(10_500L - 249, 104L - 49);
        assertThat(yields.others().gainShare()).isCloseTo(55.0 / 104, within(1e-9));
    }
}
