package dev.sluice.state.influence;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.state.Fixtures;
import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.math.BlockMatrix;
import java.util.List;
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

    /** The parts' gradients are 8 and 1, and so the gains of their best rows are as far apart. */
    private static double fittedLoss(TargetSettings settings, double firstWeight, float shift) {
        List<Part> parts = List.of(new Part("a", firstWeight, List.of()), new Part("b", 1, List.of()));
        List<Shift> sample = Fixtures.examples(20).stream()
                .map(row -> new Shift(row, "f", 1, new float[] {shift}, false, 1.0))
                .toList();
        return Mixture.of(
                        new Target("t", 1, parts, settings),
                        part -> summary(9, part.name().equals("a") ? 8 : 1),
                        sample)
                .loss();
    }

    @Test
    void aPartWithSmallGainsCountsForMoreIfTheDiversityIsAutomatic() {
        assertThat(fittedLoss(AUTO, 1, 1)).isCloseTo((8 + 4) / 5.0, within(1e-6));
        assertThat(fittedLoss(AUTO, 4, 1)).isCloseTo(4.5, within(1e-6));
    }

    @Test
    void lengthsDecideIfTheDiversityIsGivenOrNoRowWouldHelp() {
        assertThat(fittedLoss(TargetSettings.of(5, 0.2), 1, 1)).isCloseTo(4.5, within(1e-6));
        assertThat(fittedLoss(AUTO, 1, -1)).isCloseTo(4.5, within(1e-6));
    }
}
