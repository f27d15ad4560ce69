package dev.sluice.state.influence;

import dev.sluice.state.TargetSettings;
import dev.sluice.state.math.Vectors;

/**
 * The start of a selection that has n given rows, whose mean shift is u: u_S = t u, where
 * t = min(n, K, N |grad f| / 2 |H_f u|). N does not change.
 *
 * <p>The picks follow grad f - w / N, which is what is left of the target's gradient. With t = n, many given rows or a few
 * that suit the target well would carry the estimate past its minimum, as no real training does. The picks would then be
 * rows that undo them.
 *
 * @param weight t, the number of chosen rows that the given ones count as
 */
public record GivenStart(SelectionState state, double weight) {
    public static final GivenStart NONE = new GivenStart(SelectionState.EMPTY, 0);

    /** The most that the start may change the target's gradient, as a share of its length. */
    private static final double MOST_CANCELLED = 0.5;

    /** {@code scored} is read once. It has the rows of the sample that the model could score, and the others count as zero. */
    public static GivenStart of(GivenRows given, Iterable<Scored> scored, Summary target, TargetSettings settings) {
        SelectionState sum = SelectionState.EMPTY;
        for (Scored row : scored) {
            sum = sum.plus(row);
        }
        return of(given.count(), sum, given.sample().size(), target, settings);
    }

    /** For {@code count} given rows with this mean shift. */
    public static GivenStart ofMean(int count, float[] mean, Summary target, TargetSettings settings) {
        return of(count, SelectionState.of(mean, target.curvature().times(mean)), 1, target, settings);
    }

    private static GivenStart of(int count, SelectionState sum, int sampled, Summary target, TargetSettings settings) {
        if (!Vectors.isUsable(sum.w())) {
            return NONE;
        }
        double cancelledPerRow = length(sum.w()) / sampled / settings.trainSize() / length(target.gradient());
        double weight = Math.min(Math.min(count, settings.budget()), MOST_CANCELLED / cancelledPerRow);
        return new GivenStart(
                SelectionState.of(
                        Vectors.times(sum.shift(), weight / sampled), Vectors.times(sum.w(), weight / sampled)),
                weight);
    }

    private static double length(float[] vector) {
        return Math.sqrt(Vectors.dot(vector, vector));
    }
}
