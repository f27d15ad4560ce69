package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.sluice.scorer.model.Footprint;
import dev.sluice.selector.CandidateStore;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Rankable;
import dev.sluice.state.influence.Scored;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;

/** Algorithm 1 over the whole pool. At a diversity of 0 that is top-K influence. */
public record Influence(ScoringSession session) implements SelectionMethod {
    @Override
    public ScoredPool prepare(Consumer<Rejection> rejections) {
        return session.score(session.inputs().pool(), rejections);
    }

    @Override
    public boolean isKept(PoolRow row) {
        return true;
    }

    @Override
    public List<Admission> choose(Target target, TargetScores scores, List<PoolRow> rows, Budget budget) {
        Map<String, PoolRow> byId = Maps.uniqueIndex(rows, PoolRow::id);
        Function<String, Example> example = id -> requireNonNull(byId.get(id)).example();
        CandidateStore store = new CandidateStore() {
            @Override
            public Scored get(String id) {
                return scores.whole(List.of(example.apply(id))).iterator().next();
            }

            @Override
            public ByteBuffer shift(String id) {
                return session.cache().vector(session.fingerprint(), example.apply(id));
            }
        };
        Greedy greedy = new Greedy(target.name(), target.settings(), scores.start(), store, Footprint.SHIFT_BYTES);
        Iterable<Rankable> pool = scores.forRanking(rows);
        return budget.unit() == Budget.Unit.TOKENS
                ? greedy.selectTokens(pool, (long) budget.amount())
                : greedy.select(pool);
    }
}
