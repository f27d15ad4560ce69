package dev.sluice.selector;

import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.math.Vectors;
import java.nio.ByteBuffer;

/** The backing store of a reserve: it keeps candidates whole, so that memory holds only what ranking needs. */
@FunctionalInterface
public interface CandidateStore {
    /** A candidate with its text and vectors, even if it was offered as a sketch. */
    Scored get(String id);

    /** A candidate's u alone, in bfloat16. This is asked for far more often, and by several threads at once. */
    default ByteBuffer shift(String id) {
        return Vectors.toBfloat16(get(id).shift().vector());
    }

    /** The sketch that a candidate was offered as. Several threads may ask at once. */
    default Sketch sketch(String id) {
        throw new IllegalStateException("this store keeps no sketches.");
    }

    /** What the sketches were made with. */
    default SketchBasis basis() {
        throw new IllegalStateException("this store keeps no sketches.");
    }

    /** Is told that a candidate will not be asked for again. */
    default void remove(String id) {}
}
