package dev.sluice.app.batch;

import java.util.List;

/** The vectors that a baseline compares. */
interface Features extends AutoCloseable {
    /** Gets the candidates' vectors ready. */
    default void prepare(List<EncodedRow> candidates) {}

    float[] ofCandidate(EncodedRow candidate);

    List<float[]> ofTarget(List<EncodedRow> examples);

    /** Whether a model makes them, and the cache keeps them. */
    boolean areCached();

    @Override
    default void close() {}
}
