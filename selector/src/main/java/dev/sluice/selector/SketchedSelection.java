package dev.sluice.selector;

import com.google.common.primitives.Floats;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.math.Vectors;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.stream.IntStream;

/**
 * S in the sketches' basis: z = sqrt(L) V u_S, so that w . u = z . v. A sketch gives that product but for its rounding
 * and its dropped entries, so by Cauchy-Schwarz the error is at most |z kept| |rounding| + |z dropped| |v dropped|.
 *
 * @param kept z's kept entries
 */
record SketchedSelection(float[] kept, double keptLength, double droppedLength) {
    /** Each byte's value. Looking it up is quicker than converting it. */
    private static final float[] CODES =
            Floats.toArray(IntStream.range(0, 256).mapToObj(code -> (byte) code).toList());

    private static final VarHandle FOUR_CODES =
            MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

    static SketchedSelection of(SketchBasis basis, SelectionState state) {
        float[] kept = basis.coordinates(state.w());
        return new SketchedSelection(
                kept, Math.sqrt(Vectors.dot(kept, kept)), SketchBasis.dropped(kept, state.square()));
    }

    /** About w . u. It loads four codes at a time, and sums in four chains so that the additions overlap. */
    double overlap(Sketch sketch) {
        byte[] codes = sketch.codes();
        float s0 = 0;
        float s1 = 0;
        float s2 = 0;
        float s3 = 0;
        int i = 0;
        for (; i + 3 < codes.length; i += 4) {
            int four = (int) FOUR_CODES.get(codes, i);
            s0 += kept[i] * CODES[four & 0xFF];
            s1 += kept[i + 1] * CODES[(four >>> 8) & 0xFF];
            s2 += kept[i + 2] * CODES[(four >>> 16) & 0xFF];
            s3 += kept[i + 3] * CODES[four >>> 24];
        }
        for (; i < codes.length; i++) {
            s0 += kept[i] * codes[i];
        }
        return sketch.scale() * ((double) s0 + s1 + s2 + s3);
    }

    /** The most by which {@link #overlap} can be wrong. */
    double error(Sketch sketch) {
        return keptLength * sketch.rounding() + droppedLength * sketch.dropped();
    }
}
