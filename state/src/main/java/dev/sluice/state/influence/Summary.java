package dev.sluice.state.influence;

import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import java.util.List;
import java.util.Optional;

/**
 * All that scoring needs of a target, under the reference with this fingerprint.
 *
 * @param rows how many of the target's examples were usable
 * @param replyLength their mean, in tokens
 * @param loss f, their mean loss per reply token
 * @param gradient grad f
 * @param curvature H_f
 * @param scale c. A target's settings are stored before its N can be fitted, so the summary takes up the difference: it holds
 *     c grad f and c^2 H_f, which gives the marginals of N / c
 * @param start the rows that count as chosen before the first admission
 */
public record Summary(
        String fingerprint,
        int rows,
        double replyLength,
        double loss,
        float[] gradient,
        BlockMatrix curvature,
        DriftBaseline baseline,
        double scale,
        SelectionState start) {
    /** The summary of a target whose N is its settings', and whose selection starts empty. */
    public Summary(
            String fingerprint,
            int rows,
            double replyLength,
            double loss,
            float[] gradient,
            BlockMatrix curvature,
            DriftBaseline baseline) {
        this(fingerprint, rows, replyLength, loss, gradient, curvature, baseline, 1, SelectionState.EMPTY);
    }

    /** This summary with what a sample of the candidates tells: N if that is automatic, and the baseline for drift. */
    public Summary against(List<Shift> sample, Target target) {
        TargetSettings settings = target.settings();
        Optional<AutoDiversity> fit =
                settings.autoDiversity() ? AutoDiversity.fit(this, settings.budget(), sample) : Optional.empty();
        return scaled(fit.map(found -> settings.trainSize() / found.trainSize()).orElse(1.0), sample);
    }

    /** With this {@link #scale}, and the baseline for drift. */
    Summary scaled(double c, List<Shift> sample) {
        float[] scaled = Vectors.times(gradient, c);
        return new Summary(
                fingerprint,
                rows,
                replyLength,
                loss,
                scaled,
                new BlockMatrix(curvature.side(), Vectors.times(curvature.values(), c * c)),
                DriftBaseline.of(sample, scaled),
                c,
                start);
    }

    public Summary startingFrom(SelectionState given) {
        return new Summary(fingerprint, rows, replyLength, loss, gradient, curvature, baseline, scale, given);
    }

    /** b, H_f u and q for one shift, in plain Java. */
    public Scored score(Shift shift) {
        checkMatches(shift);
        return Scored.of(shift, gradient, curvature.times(shift.vector()));
    }

    /** Fails if the shift is relative to another reference: such scores would mean nothing. */
    public void checkMatches(Shift shift) {
        if (!shift.fingerprint().equals(fingerprint)) {
            throw new IllegalStateException("the shift of '%s' was made under reference %s, but the target under %s."
                    .formatted(shift.example().id(), shift.fingerprint(), fingerprint));
        }
    }
}
