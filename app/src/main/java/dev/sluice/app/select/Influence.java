package dev.sluice.app.select;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.app.insight.Report;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.Scored;
import dev.sluice.state.Target;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;

/** Algorithm 1 over the whole pool. At a diversity of 0 that is top-K influence. */
record Influence(Study study) implements Method {
    @Override
    public Pass prepare(Consumer<Rejection> rejections) {
        return study.score(study.inputs().pool(), rejections);
    }

    @Override
    public List<Admission> choose(Target target, TargetScorer scorer, List<Report.Row> rows, Budget budget) {
        List<Example> examples = Lists.transform(rows, Report.Row::example);
        Map<String, Example> byId = Maps.uniqueIndex(examples, Example::id);
        Iterable<Scored> pool = study.scored(examples, scorer);
        Function<String, Scored> lookUp = id ->
                scorer.score(List.of(study.shift(requireNonNull(byId.get(id))))).get(0);
        return budget.unit() == Budget.Unit.TOKENS
                ? Greedy.selectTokens(target.name(), target.settings(), (long) budget.amount(), pool, lookUp)
                : Greedy.select(target.name(), target.settings(), pool, lookUp);
    }
}
