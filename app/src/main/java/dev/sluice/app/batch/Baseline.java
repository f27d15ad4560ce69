package dev.sluice.app.batch;

import com.google.common.collect.Lists;
import dev.sluice.selector.Baselines;
import dev.sluice.selector.Greedy;
import dev.sluice.selector.Quota;
import dev.sluice.state.Admission;
import dev.sluice.state.SeededShuffle;
import dev.sluice.state.Target;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A method that the paper compares with. Only the rows that it chooses get shifts, so that its admissions have
 * marginals and its estimate can stand beside Sluice's.
 */
public record Baseline(ScoringSession session, @Nullable Features features, Order order) implements SelectionMethod {
    /** The indices of the rows, from the best on, but for those that the cap has no room for by then. */
    interface Order {
        IntStream of(EncodedTarget target, List<EncodedRow> rows, IntPredicate hasRoom);
    }

    public static Baseline similar(ScoringSession session, Features features, Baselines.Rule rule) {
        Order order = (target, rows, hasRoom) -> rule.order(
                target.rows().stream().map(features::ofTarget).toList(),
                Lists.transform(rows, features::ofCandidate),
                hasRoom);
        return new Baseline(session, features, order);
    }

    public static Baseline random(ScoringSession session) {
        long seed = session.source().settings().seed();
        Order order = (target, rows, hasRoom) -> SeededShuffle.randomOrder(EncodedRows.examples(rows), seed).stream()
                .mapToInt(Integer::intValue)
                .filter(hasRoom);
        return new Baseline(session, null, order);
    }

    @Override
    public ScoredPool prepare(List<EncodedRow> pool) {
        if (features != null) {
            features.prepare(pool);
        }
        return new ScoredPool(pool, List.of());
    }

    @Override
    public boolean isKept(EncodedRow row) {
        return (features != null && features.areCached()) || session.shifts().has(row);
    }

    @Override
    public List<Admission> choose(Target target, TargetScores scores, List<EncodedRow> rows, Budget budget) {
        Quota quota = budget.quota(target.settings());
        IntPredicate hasRoom = i ->
                quota.hasRoom(quota.groupOf(rows.get(i).example()), rows.get(i).tokens());
        IntStream best = order.of(session.target(target.name()), rows, hasRoom);
        ScoredPool chosen = session.shifts()
                .score(budget.take(best.mapToObj(rows::get), target.settings().budget(), quota));
        chosen.rejections().forEach(session.progress()::remark);
        return Greedy.admitAll(target.name(), target.settings(), scores.start(), scores.whole(chosen.rows()));
    }

    @Override
    public void close() {
        if (features != null) {
            features.close();
        }
    }
}
