package dev.sluice.state.influence;

import dev.sluice.state.math.BlockMatrix;
import java.util.List;

/**
 * All that scoring needs of a target, under the reference with this fingerprint.
 *
 * @param rows how many of the target's examples were usable
 * @param replyLength their mean, in tokens
 * @param loss f, their mean loss per reply token
 * @param gradient grad f
 * @param curvature H_f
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
        SelectionState start) {
    /** The summary of a target whose selection starts empty. */
    public Summary(
            String fingerprint,
            int rows,
            double replyLength,
            double loss,
            float[] gradient,
            BlockMatrix curvature,
            DriftBaseline baseline) {
        this(fingerprint, rows, replyLength, loss, gradient, curvature, baseline, SelectionState.EMPTY);
    }

    /** This summary with a baseline, by which to tell whether a stream is like the sample. */
    public Summary against(List<Shift> sample) {
        return new Summary(
                fingerprint, rows, replyLength, loss, gradient, curvature, DriftBaseline.of(sample, gradient), start);
    }

    public Summary startingFrom(SelectionState given) {
        return new Summary(fingerprint, rows, replyLength, loss, gradient, curvature, baseline, given);
    }

    /** b, H_f u and q for one shift, in plain Java. */
    public Scored score(Shift shift) {
        return score(shift, curvature.times(shift.vector()));
    }

    /** For a caller that has computed H_f u itself, as on a GPU. */
    public Scored score(Shift shift, float[] curved) {
        checkMatches(shift);
        return Scored.of(shift, gradient, curved);
    }

    /** Fails if the shift is relative to another reference: such scores would mean nothing. */
    public void checkMatches(Shift shift) {
        if (!shift.fingerprint().equals(fingerprint)) {
            throw new IllegalStateException("the shift of '%s' was made under reference %s, but the target under %s."
                    .formatted(shift.example().id(), shift.fingerprint(), fingerprint));
        }
    }
}
