package dev.sluice.app.select;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import dev.sluice.app.cli.Console;
import dev.sluice.app.insight.Report;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Lot;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A method that the paper compares with. Only the rows that it chooses get shifts, so that its admissions have
 * marginals and its estimate can stand beside Sluice's.
 */
record Baseline(Study study, @Nullable Features features, Order order, Console console) implements Method {
    /** The indices of the rows, from the best on. */
    interface Order {
        IntStream of(List<Part> parts, List<Example> rows);
    }

    /** {@code rule} is one of {@link Baselines}. */
    static Baseline similar(
            Study study,
            Features features,
            BiFunction<List<List<float[]>>, List<float[]>, IntStream> rule,
            Console console) {
        Order order = (parts, rows) -> rule.apply(
                parts.stream().map(part -> features.ofTarget(part.examples())).toList(),
                Lists.transform(rows, features::ofCandidate));
        return new Baseline(study, features, order, console);
    }

    static Baseline random(Study study, Console console) {
        return new Baseline(
                study,
                null,
                (parts, rows) -> byLot(rows, study.source().settings().seed()),
                console);
    }

    private static IntStream byLot(List<Example> rows, long seed) {
        Map<String, Integer> places = new HashMap<>();
        rows.forEach(row -> places.put(row.id(), places.size()));
        return Lot.randomSelection(rows, seed).stream().mapToInt(row -> requireNonNull(places.get(row.id())));
    }

    @Override
    public Pass prepare(Consumer<Rejection> rejections) {
        List<Report.Row> rows = study.source()
                .encoder()
                .encodeLazily(study.inputs().pool(), rejections)
                .map(row -> new Report.Row(row.example(), row.ids().length))
                .toList();
        return new Pass(rows, features == null ? 0 : features.prepare(Lists.transform(rows, Report.Row::example)));
    }

    @Override
    public List<Admission> choose(Target target, TargetScorer scorer, List<Report.Row> rows, Budget budget) {
        IntStream best = order.of(target.parts(), Lists.transform(rows, Report.Row::example));
        List<Example> chosen = new ArrayList<>(
                budget.take(best.mapToObj(rows::get), target.settings().budget()));
        chosen.retainAll(Set.copyOf(study.score(chosen, console::remark).examples()));
        return Greedy.admitAll(target.name(), target.settings(), study.scored(chosen, scorer));
    }

    @Override
    public void close() {
        if (features != null) {
            features.close();
        }
    }
}
