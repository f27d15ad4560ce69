package dev.sluice.state.influence;

import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Marginal;
import org.jspecify.annotations.Nullable;

/**
 * u = (G + lambda I)^-1 g, the inverse-Hessian-vector product (iHVP) of a candidate's gradient: its effect on the
 * parameters, under the reference with this fingerprint. Its entries are bfloat16 values, so a stored shift equals a fresh one.
 *
 * @param tokens how many the model read
 * @param truncated the row has more, so the shift is that of its start
 * @param loss the row's mean loss per reply token; null if it was not kept
 */
public record Shift(
        Example example,
        String fingerprint,
        int tokens,
        float[] vector,
        boolean truncated,
        @Nullable Double loss) {
    /** The shift of a row that the model read to its end, with no loss. */
    public Shift(Example example, String fingerprint, int tokens, float[] vector) {
        this(example, fingerprint, tokens, vector, false, null);
    }

    public Admission admit(String target, int round, long rank, Marginal marginal) {
        return new Admission(target, round, rank, example, marginal, truncated);
    }
}
