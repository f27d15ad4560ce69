package dev.sluice.app.batch;

import dev.sluice.state.Admission;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import java.util.List;
import java.util.function.Consumer;

/** A way to choose, made for one {@link ScoringSession}. */
public interface SelectionMethod extends AutoCloseable {
    /** Does the work that the targets share. */
    ScoredPool prepare(Consumer<Rejection> rejections);

    /** Chooses among some of the pass's rows. */
    List<Admission> choose(Target target, TargetScores scores, List<PoolRow> rows, Budget budget);

    /** Whether the cache has all that this method takes from a model for the row, once it has been prepared. */
    boolean isKept(PoolRow row);

    @Override
    default void close() {}
}
