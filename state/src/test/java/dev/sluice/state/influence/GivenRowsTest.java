package dev.sluice.state.influence;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.common.collect.Lists;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.matching.GivenCopies;
import dev.sluice.state.math.BlockMatrix;
import java.util.List;
import org.junit.jupiter.api.Test;

class GivenRowsTest {
    private static final Summary TARGET = new Summary(
            "ref", 1, 1, 1, new float[] {1, 0}, new BlockMatrix(2, new float[] {1, 0, 0, 1}), DriftBaseline.NONE);
    private static final TargetSettings SETTINGS = TargetSettings.of(200, 0.2).withTrainSize(1000);

    private static GivenStart start(int count, float... shift) {
        GivenRows given = GivenRows.NONE.plus(Fixtures.examples(count));
        List<Scored> scored = Lists.transform(given.sample(), row -> TARGET.score(new Shift(row, "ref", 1, shift)));
        return GivenStart.of(given, scored, TARGET, SETTINGS);
    }

    @Test
    void aFewGivenRowsCountInFull() {
        assertThat(start(40, 1, 2).state().w()).containsExactly(40, 80);
    }

    @Test
    void manyGivenRowsCountAsTheBudget() {
        GivenStart start = start(50_000, 0, 1);

        assertThat(start.weight()).isEqualTo(200);
        assertThat(start.state().w()).containsExactly(new float[] {0, 200}, within(1e-3f));
    }

    @Test
    void givenRowsThatWouldOvershootLeaveHalfOfTheTargetsGradient() {
        GivenStart start = start(40, 100, 0);

        assertThat(start.weight()).isCloseTo(5, within(1e-6));
        assertThat(start.state().w()[0] / SETTINGS.trainSize()).isCloseTo(0.5, within(1e-6));
    }

    @Test
    void theSampleDependsOnNeitherOrderNorBatchesAndEveryRowsCopyIsKnown() {
        List<Example> rows = Fixtures.examples(3000);

        GivenRows batched = GivenRows.of(Lists.partition(Lists.reverse(rows), 700));

        assertThat(batched.count()).isEqualTo(3000);
        assertThat(batched.sample())
                .hasSize(GivenRows.MOST_SAMPLED)
                .isEqualTo(GivenRows.NONE.plus(rows).sample());
        assertThat(rows).allMatch(GivenCopies.ofHashes(batched.copies().hashes())::includes);
    }

    @Test
    void aCopyHasTheSameWordsInEveryTurn() {
        GivenCopies copies = GivenCopies.NONE.plus(
                List.of(Fixtures.example("a", "Name a colour.", "Blue"), Fixtures.example("b", "React.", ":)")));

        assertThat(copies.includes(Fixtures.example("x", "name a  colour", "blue!")))
                .isTrue();
        assertThat(copies.includes(Fixtures.example("a", "Name a colour.", "Red")))
                .isFalse();
        assertThat(copies.includes(Fixtures.example("x", "Name a", "colour. Blue")))
                .isFalse();
        assertThat(copies.includes(Fixtures.example("x", "React.", ":("))).isFalse();
    }

    @Test
    void aSignBeforeANumberTellsRowsApart() {
        GivenCopies given = GivenCopies.NONE.plus(
                List.of(Fixtures.example("g", "What is 8 - 3?", "5"), Fixtures.example("h", "What is 2 * 1?", "2")));

        assertThat(given.includes(Fixtures.example("c", "what is 8-3", "5."))).isTrue();
        assertThat(given.includes(Fixtures.example("c", "What is 8 - 3?", "-5")))
                .isFalse();
        assertThat(given.includes(Fixtures.example("c", "What is 2 / 1?", "2"))).isFalse();
    }
}
