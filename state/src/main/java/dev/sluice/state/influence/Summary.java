package dev.sluice.state.influence;

import com.google.common.collect.Lists;
import dev.sluice.state.Target;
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
 * @param scale what this target does to a kept shift before it scores it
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
        ShiftScale scale,
        SelectionState start) {
    /** The summary of a target that takes shifts as they are, and whose selection starts empty. */
    public Summary(
            String fingerprint,
            int rows,
            double replyLength,
            double loss,
            float[] gradient,
            BlockMatrix curvature,
            DriftBaseline baseline) {
        this(
                fingerprint,
                rows,
                replyLength,
                loss,
                gradient,
                curvature,
                baseline,
                ShiftScale.NONE,
                SelectionState.EMPTY);
    }

    /** This summary with what a sample of the candidates tells: the scale, and the baseline for drift. */
    public Summary against(List<Shift> sample, Target target) {
        ShiftScale fitted = ShiftScale.fit(gradient, curvature, target, sample);
        DriftBaseline usual = DriftBaseline.of(Lists.transform(sample, fitted::apply), gradient);
        return new Summary(fingerprint, rows, replyLength, loss, gradient, curvature, usual, fitted, start);
    }

    public Summary startingFrom(SelectionState given) {
        return new Summary(fingerprint, rows, replyLength, loss, gradient, curvature, baseline, scale, given);
    }

    /** b, H_f u and q for one kept shift, in plain Java. The result holds the scaled shift. */
    public Scored score(Shift kept) {
        checkMatches(kept);
        Shift shift = scale.apply(kept);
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
