package dev.sluice.app.batch;

import com.google.common.collect.Lists;
import dev.sluice.app.cli.Console;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import dev.sluice.state.SeededShuffle;
import dev.sluice.state.Target;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A method that the paper compares with. Only the rows that it chooses get shifts, so that its admissions have
 * marginals and its estimate can stand beside Sluice's.
 */
public record Baseline(ScoringSession session, @Nullable Features features, Order order, Console console)
        implements SelectionMethod {
    /** The indices of the rows, from the best on. */
    interface Order {
        IntStream of(List<Part> parts, List<Example> rows);
    }

    /** {@code rule} is one of {@link Baselines}. */
    public static Baseline similar(
            ScoringSession session,
            Features features,
            BiFunction<List<List<float[]>>, List<float[]>, IntStream> rule,
            Console console) {
        Order order = (parts, rows) -> rule.apply(
                parts.stream().map(part -> features.ofTarget(part.examples())).toList(),
                Lists.transform(rows, features::ofCandidate));
        return new Baseline(session, features, order, console);
    }

    public static Baseline random(ScoringSession session, Console console) {
        return new Baseline(
                session,
                null,
                (parts, rows) -> atRandom(rows, session.source().settings().seed()),
                console);
    }

    private static IntStream atRandom(List<Example> rows, long seed) {
        return SeededShuffle.randomOrder(rows, seed).stream().mapToInt(Integer::intValue);
    }

    @Override
    public ScoredPool prepare(Consumer<Rejection> rejections) {
        List<PoolRow> rows = session.usable(rejections);
        if (features != null) {
            features.prepare(Lists.transform(rows, PoolRow::example));
        }
        return new ScoredPool(rows);
    }

    @Override
    public boolean isKept(PoolRow row) {
        return features instanceof CachedFeatures || session.isScored(row.example());
    }

    @Override
    public List<Admission> choose(Target target, TargetScores scores, List<PoolRow> rows, Budget budget) {
        IntStream best = order.of(target.parts(), Lists.transform(rows, PoolRow::example));
        List<Example> chosen = new ArrayList<>(
                budget.take(best.mapToObj(rows::get), target.settings().budget()));
        chosen.retainAll(
                Set.copyOf(session.score(List.copyOf(chosen), console::remark).examples()));
        return Greedy.admitAll(target.name(), target.settings(), scores.start(), scores.whole(chosen));
    }

    @Override
    public void close() {
        if (features != null) {
            features.close();
        }
    }
}
