package dev.sluice.app.batch;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.runtime.Terminal;
import java.util.List;

/** The batch driver, under both {@code select} and the library: one pass over the pool, then a selection for each target. */
public final class BatchSelector {
    private final ScoringSession session;
    private final SelectionMethod method;
    private final SelectionRules rules;
    private final List<TargetSelector> targets;

    /** Reads the targets first, since one that cannot be used should fail before the pool is scored. */
    public BatchSelector(ScoringSession session, SelectionMethod method, SelectionRules rules) {
        this.session = session;
        this.method = method;
        this.rules = rules;
        rules.screenShare().ifPresent(session::expectShare);
        targets = session.targets().values().stream()
                .map(target -> new TargetSelector(session, method, rules, target))
                .toList();
        requireCapCanBeMet();
        session.targets().keySet().forEach(session::summary);
    }

    /** Needs the tokenizer, but not the model's weights. */
    private void requireCapCanBeMet() {
        ShareCap cap = rules.maxShare();
        if (cap == null) {
            return;
        }
        cap.field().requireIn(session.inputs().pool());
        List<EncodedRow> pool = session.pool().rows();
        if (!pool.isEmpty()) {
            targets.forEach(target -> target.requireCapCanBeMet(pool, rules.settingsFor(pool)));
        }
    }

    public BatchResult run() {
        EncodedRows encoded = session.pool();
        ScoredPool pool = rules.screenShare().isPresent()
                ? ScreenedScoring.score(session, rules, targets)
                : method.prepare(encoded.rows());
        List<Rejection> rejections = ImmutableList.copyOf(
                Iterables.concat(session.inputs().rejections(), encoded.rejections(), pool.rejections()));
        if (pool.rows().isEmpty()) {
            throw new InputException("no row of the pool can be scored, and 'sluice inspect' with --model lists why. "
                    + Terminal.printable(rejections.get(rejections.size() - 1).toString()));
        }
        List<Selection> selections = select(pool);
        // Counted last, since a baseline scores only the rows that it chooses.
        return new BatchResult(pool, rejections, selections, work(pool));
    }

    /** A selection for each target. */
    public List<Selection> select(ScoredPool pool) {
        TargetSettings settings = rules.settingsFor(pool.usable());
        return targets.stream()
                .map(target -> target.select(pool.rows(), settings))
                .toList();
    }

    private BatchResult.Work work(ScoredPool pool) {
        ShiftCache cache = session.cache();
        long scored = pool.rows().stream().filter(cache::isFresh).count();
        long cached = pool.rows().stream()
                .filter(row -> !cache.isFresh(row) && method.isKept(row))
                .count();
        return new BatchResult.Work(
                scored, cached, pool.rows().size() + pool.skipped().size() - scored - cached);
    }
}
