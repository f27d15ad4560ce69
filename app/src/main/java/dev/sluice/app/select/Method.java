package dev.sluice.app.select;

import dev.sluice.app.insight.Report;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.state.Admission;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import java.util.List;
import java.util.function.Consumer;

/** A way to choose, made for one {@link Study}. */
interface Method extends AutoCloseable {
    /** Does the work that the targets share. */
    Pass prepare(Consumer<Rejection> rejections);

    /** Chooses among some of the pass's rows. */
    List<Admission> choose(Target target, TargetScorer scorer, List<Report.Row> rows, Budget budget);

    @Override
    default void close() {}
}
