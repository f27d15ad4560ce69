package dev.sluice.app.batch;

import dev.sluice.state.Example;
import java.util.List;

/** The vectors that a baseline compares. */
interface Features extends AutoCloseable {
    /** Gets the candidates' vectors ready. */
    default void prepare(List<Example> candidates) {}

    float[] ofCandidate(Example candidate);

    List<float[]> ofTarget(List<Example> examples);

    @Override
    default void close() {}
}
