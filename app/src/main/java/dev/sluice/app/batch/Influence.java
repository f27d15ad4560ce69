package dev.sluice.app.batch;

import dev.sluice.scorer.model.Footprint;
import dev.sluice.selector.CandidateStore;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Rankable;
import java.util.List;

/** Algorithm 1 over the whole pool. At a diversity of 0 that is top-K influence. */
public record Influence(ScoringSession session) implements SelectionMethod {
    @Override
    public ScoredPool prepare(List<EncodedRow> pool) {
        return session.shifts().score(pool);
    }

    @Override
    public boolean isKept(EncodedRow row) {
        return true;
    }

    @Override
    public List<Admission> choose(Target target, TargetScores scores, List<EncodedRow> rows, Budget budget) {
        CandidateStore store = scores.store(rows);
        Greedy greedy = new Greedy(target.name(), target.settings(), scores.start(), store, Footprint.SHIFT_BYTES);
        Iterable<Rankable> pool = scores.forRanking(rows);
        return budget.unit() == Budget.Unit.TOKENS
                ? greedy.selectTokens(pool, (long) budget.amount())
                : greedy.select(pool);
    }
}
