package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.model.Footprint;
import dev.sluice.selector.Greedy;
import dev.sluice.selector.Vault;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.Scored;
import dev.sluice.state.Target;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Algorithm 1 over the whole pool. At a diversity of 0 that is top-K influence. */
public record Influence(ScoringSession session) implements SelectionMethod {
    @Override
    public ScoredPool prepare(Consumer<Rejection> rejections) {
        return session.score(session.inputs().pool(), rejections);
    }

    @Override
    public List<Admission> choose(Target target, TargetScorer scorer, List<PoolRow> rows, Budget budget) {
        List<Example> examples = Lists.transform(rows, PoolRow::example);
        Map<String, Example> byId = Maps.uniqueIndex(examples, Example::id);
        Vault vault = new Vault() {
            @Override
            public Scored get(String id) {
                return scorer.score(List.of(session.shift(requireNonNull(byId.get(id)))))
                        .get(0);
            }

            @Override
            public ByteBuffer shift(String id) {
                return session.cache().vector(session.fingerprint(), requireNonNull(byId.get(id)));
            }
        };
        Greedy greedy = new Greedy(target.name(), target.settings(), vault, Footprint.SHIFT_BYTES);
        Iterable<Scored> pool = session.scored(examples, scorer);
        return budget.unit() == Budget.Unit.TOKENS
                ? greedy.selectTokens(pool, (long) budget.amount())
                : greedy.select(pool);
    }
}
