package dev.sluice.app.batch;

import dev.sluice.state.Admission;
import dev.sluice.state.Target;
import java.util.List;

/** A way to choose, made for one {@link ScoringSession}. */
public interface SelectionMethod extends AutoCloseable {
    /** Does the work that the targets share. */
    ScoredPool prepare(List<EncodedRow> pool);

    /** Chooses among some of the rows that {@link #prepare} returned. */
    List<Admission> choose(Target target, TargetScores scores, List<EncodedRow> rows, Budget budget);

    /** Whether the cache has all that this method takes from a model for the row, once it has been prepared. */
    boolean isKept(EncodedRow row);

    @Override
    default void close() {}
}
