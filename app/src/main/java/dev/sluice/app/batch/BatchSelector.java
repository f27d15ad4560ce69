package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.state.Admission;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** The batch driver, under both {@code select} and the library: one pass over the pool, then a selection for each target. */
public final class BatchSelector {
    private final ScoringSession session;
    private final SelectionMethod method;
    private final Progress progress;
    private final Map<String, TargetLeaks> leaks;
    private final Map<String, Summary> summaries;

    /** Reads the targets first, since one that cannot be used should fail before the pool is scored. */
    public BatchSelector(ScoringSession session, SelectionMethod method, Progress progress) {
        this.session = session;
        this.method = method;
        this.progress = progress;
        leaks = Maps.toMap(session.targets().keySet(), name -> new TargetLeaks(name, session.inputs()));
        summaries = Maps.toMap(session.targets().keySet(), session::summary);
    }

    /** Does the work that the targets share. */
    public ScoredPool prepare(Consumer<Rejection> rejections) {
        return method.prepare(rejections);
    }

    /** A selection for each target, in their order. */
    public List<Selection> select(ScoredPool pool, Budget budget, TargetSettings settings) {
        return session.targets().entrySet().stream()
                .map(target -> select(new Target(target.getKey(), 1, target.getValue(), settings), pool, budget))
                .toList();
    }

    private Selection select(Target target, ScoredPool pool, Budget budget) {
        String name = target.name();
        TargetLeaks keptOut = requireNonNull(leaks.get(name));
        Summary summary = requireNonNull(summaries.get(name));
        List<PoolRow> open = keptOut.removeFrom(pool.rows());
        if (target.settings().budget() > open.size()) {
            progress.remark("The budget is for " + target.settings().budget() + " rows, but only " + open.size()
                    + " are open to " + name + ", so all are chosen.");
        }
        progress.remark("Selecting for " + name);
        try (TargetScorer scorer = session.against(summary)) {
            List<Admission> admissions = method.choose(target, scorer, open, budget);
            List<Shift> shifts = admissions.stream()
                    .map(admission -> session.shift(admission.example()))
                    .toList();
            return new Selection(target, summary, admissions, shifts, keptOut);
        }
    }
}
