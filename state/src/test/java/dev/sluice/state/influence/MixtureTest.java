package dev.sluice.state.influence;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.math.BlockMatrix;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MixtureTest {
    private static final TargetSettings AUTO = TargetSettings.of(5);

    private static Summary summary(double replyLength, float value) {
        return new Summary(
                "f",
                2,
                replyLength,
                value,
                new float[] {value},
                new BlockMatrix(1, new float[] {2 * value}),
                DriftBaseline.NONE);
    }

    private static Summary mix(double firstWeight, Summary first, Summary second) {
        return Mixture.of(
                List.of(new Part("a", firstWeight, List.of()), new Part("b", 1, List.of())),
                part -> part.name().equals("a") ? first : second);
    }

    @Test
    void partsWithRepliesOfOneLengthCountByTheirWeights() {
        Summary mixed = mix(3, summary(9, 1), summary(9, 5));

        assertThat(mixed.loss()).isCloseTo(2, within(1e-6));
        assertThat(mixed.gradient()).containsExactly(2);
        assertThat(mixed.curvature().values()).containsExactly(4);
        assertThat(mixed.rows()).isEqualTo(4);
    }

    @Test
    void longerRepliesCountForMoreThoughNotInProportion() {
        assertThat(mix(1, summary(36, 1), summary(4, 0)).loss()).isCloseTo(0.75, within(1e-6));
    }

    @Test
    void lengthStopsCountingAtFortyTokens() {
        assertThat(mix(1, summary(400, 1), summary(40, 0)).loss()).isCloseTo(0.5, within(1e-6));
        assertThat(mix(1, summary(400, 1), summary(10, 0)).loss()).isCloseTo(2.0 / 3, within(1e-6));
    }

    /** The parts' gradients are 4 and 1, and so the gains of their best rows are as far apart. */
    private static double fittedLoss(TargetSettings settings, double firstWeight, float shift) {
        List<Part> parts = List.of(new Part("a", firstWeight, List.of()), new Part("b", 1, List.of()));
        List<Shift> sample = Fixtures.examples(20).stream()
                .map(row -> new Shift(row, "f", 1, new float[] {shift}, false, 1.0))
                .toList();
        return Mixture.of(
                        new Target("t", 1, parts, settings),
                        part -> summary(9, part.name().equals("a") ? 4 : 1),
                        sample)
                .loss();
    }

    @Test
    void aPartWithSmallGainsCountsForMoreIfTheDiversityIsAutomatic() {
        assertThat(fittedLoss(AUTO, 1, 1)).isCloseTo((4 + 2) / 3.0, within(1e-6));
        assertThat(fittedLoss(AUTO, 4, 1)).isGreaterThan(3);
    }

    /** Each part has an axis and rows of its own. Along an axis, the estimate is lowest after N grad f / H_f rows. */
    @Test
    void eachPartIsSatedByItsOwnNumberOfRowsWhateverItsScale() {
        List<Part> parts = List.of(new Part("a", 9, List.of()), new Part("b", 16, List.of()));
        List<Example> rows = Fixtures.examples(20);
        List<Shift> sample = IntStream.range(0, rows.size())
                .mapToObj(i -> new Shift(rows.get(i), "f", 1, new float[] {i % 2, 1 - i % 2}, false, 1.0))
                .toList();
        Map<String, Summary> summaries =
                Map.of("a", summary(new float[] {100, 0}, 3, 0), "b", summary(new float[] {0, 1}, 0, 50));
        TargetSettings settings = TargetSettings.of(50);

        Summary mixed = Mixture.of(new Target("t", 1, parts, settings), part -> summaries.get(part.name()), sample);

        assertThat(IntStream.of(0, 1)
                        .mapToDouble(axis -> settings.trainSize()
                                * mixed.gradient()[axis]
                                / mixed.curvature().values()[axis])
                        .toArray())
                .containsExactly(new double[] {50 * 0.6, 50 * 0.8}, within(1e-3));
    }

    private static Summary summary(float[] gradient, float... curvature) {
        return new Summary("f", 2, 9, 1, gradient, new BlockMatrix(1, curvature), DriftBaseline.NONE);
    }

    @Test
    void lengthsDecideIfTheDiversityIsGivenOrNoRowWouldHelp() {
        assertThat(fittedLoss(TargetSettings.of(5, 0.2), 1, 1)).isCloseTo(2.5, within(1e-6));
        assertThat(fittedLoss(AUTO, 1, -1)).isCloseTo(2.5, within(1e-6));
    }
}
