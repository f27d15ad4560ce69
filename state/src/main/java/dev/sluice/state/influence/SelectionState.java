package dev.sluice.state.influence;

import dev.sluice.state.math.Vectors;
import java.util.Arrays;

/**
 * All that the estimate needs of a set S of rows. The vectors are empty for the empty set, and are never changed.
 *
 * @param shift u_S, the sum of the rows' shifts
 * @param w H_f u_S
 * @param square u_S' H_f u_S
 */
public record SelectionState(float[] shift, float[] w, double square) {
    public static final SelectionState EMPTY = new SelectionState(new float[0], new float[0], 0);

    public static SelectionState of(float[] shift, float[] w) {
        return new SelectionState(shift, w, Vectors.dot(w, shift));
    }

    public boolean isEmpty() {
        return w.length == 0;
    }

    /** w . u */
    public double overlap(float[] u) {
        return isEmpty() ? 0 : Vectors.dot(w, u);
    }

    public SelectionState plus(Scored row) {
        return moved(row, 1);
    }

    public SelectionState minus(Scored row) {
        return moved(row, -1);
    }

    private SelectionState moved(Scored row, int sign) {
        float[] u = row.shift().vector();
        return new SelectionState(
                sum(shift, u, sign),
                sum(w, row.curved(), sign),
                square + 2 * sign * overlap(u) + row.selfInteraction());
    }

    private static float[] sum(float[] vector, float[] term, int sign) {
        float[] sum = Arrays.copyOf(vector, term.length);
        Vectors.addTo(sum, term, sign);
        return sum;
    }
}
