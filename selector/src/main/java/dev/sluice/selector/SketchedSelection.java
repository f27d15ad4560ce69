package dev.sluice.selector;

import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.math.Vectors;
import java.util.Arrays;

/**
 * S in the sketches' basis: z = sqrt(L) V u_S, so that w . u = z . v. A sketch gives that product but for its rounding
 * and its dropped entries, so by Cauchy-Schwarz the error is at most |z kept| |rounding| + |z dropped| |v dropped|.
 *
 * @param kept z's kept entries, padded with zeros to a multiple of four
 */
record SketchedSelection(float[] kept, double keptLength, double droppedLength) {
    /** {@code square} is u_S' H_f u_S. */
    static SketchedSelection of(SketchBasis basis, float[] w, double square) {
        float[] kept = basis.coordinates(w);
        return new SketchedSelection(
                Arrays.copyOf(kept, (kept.length + 3) / 4 * 4),
                Math.sqrt(Vectors.dot(kept, kept)),
                SketchBasis.dropped(kept, square));
    }

    /** The most by which a sketch's w . u can be wrong. */
    double error(Sketch sketch) {
        return keptLength * sketch.rounding() + droppedLength * sketch.dropped();
    }
}
