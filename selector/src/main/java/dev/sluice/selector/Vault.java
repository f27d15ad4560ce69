package dev.sluice.selector;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.Scored;
import dev.sluice.state.Sketch;
import dev.sluice.state.SketchBasis;
import dev.sluice.state.Vectors;
import java.nio.ByteBuffer;
import java.util.Map;

/** The backing store of a reserve: it keeps candidates whole, so that memory holds only what ranking needs. */
@FunctionalInterface
public interface Vault {
    /** With its vectors, even if it was offered as a sketch. */
    Scored get(String id);

    /** Its u alone, in bfloat16. This is asked for far more often, and by several threads at once. */
    default ByteBuffer shift(String id) {
        return Vectors.toBfloat16(get(id).shift().vector());
    }

    /** Of a candidate that was offered as a sketch. Several threads may ask at once. */
    default Sketch sketch(String id) {
        throw new IllegalStateException("this vault keeps no sketches.");
    }

    /** What the sketches were made with. */
    default SketchBasis basis() {
        throw new IllegalStateException("this vault keeps no sketches.");
    }

    /** Is told that a candidate will not be asked for again. */
    default void remove(String id) {}

    /** In memory. */
    static Vault over(Map<String, Scored> waiting) {
        return new Vault() {
            @Override
            public Scored get(String id) {
                return requireNonNull(waiting.get(id), id);
            }

            @Override
            public void remove(String id) {
                waiting.remove(id);
            }
        };
    }
}
