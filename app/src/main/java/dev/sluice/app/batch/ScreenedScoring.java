package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import dev.sluice.selector.Quota;
import dev.sluice.selector.screen.MarginalTable;
import dev.sluice.selector.screen.Screen;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import dev.sluice.state.TargetSettings;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Scores the rows that look promising to a target, and at most a share of the pool. It takes no notice of the cache, so a
 * second run chooses the same rows, at no cost.
 */
final class ScreenedScoring {
    private final ScoringSession session;
    private final TargetSettings settings;
    private final Map<TargetSelector, TargetScores> targets;
    private final Map<String, EncodedRow> untried = new LinkedHashMap<>();
    private final List<EncodedRow> scored = new ArrayList<>();
    private final List<Rejection> rejections = new ArrayList<>();

    private ScreenedScoring(ScoringSession session, TargetSettings settings, List<TargetSelector> targets) {
        this.session = session;
        this.settings = settings;
        this.targets = Maps.toMap(targets, target -> target.scores(settings));
        session.pool().rows().forEach(row -> untried.put(row.id(), row));
    }

    static ScoredPool score(ScoringSession session, SelectionRules rules, List<TargetSelector> targets) {
        List<EncodedRow> pool = session.pool().rows();
        if (pool.isEmpty()) {
            return new ScoredPool(pool, List.of());
        }
        TargetSettings settings = rules.settingsFor(pool);
        int cap = (int) Math.ceil(rules.screenShare().orElseThrow() * pool.size());
        if (cap < Math.min(settings.budget(), pool.size())) {
            throw new InputException("--screen allows " + cap + " rows to be scored, and the budget is "
                    + settings.budget() + ". Raise the share to several times the budget's.");
        }
        return new ScreenedScoring(session, settings, targets)
                .run(cap, rules.budget().quota(settings));
    }

    private ScoredPool run(int cap, Quota quota) {
        try {
            List<Example> pool = EncodedRows.examples(wanted());
            Set<String> known = settings.autoDiversity()
                    ? Set.copyOf(Lists.transform(
                            session.sample(), shift -> shift.example().id()))
                    : Set.of();
            Screen.Outcome outcome = new Screen(
                            pool, quota, session.source().settings().seed(), session.progress())
                    .run(known, settings.budget(), cap, this::round);
            Screening screening = new Screening(
                    List.copyOf(untried.values()), List.copyOf(session.targets().keySet()), outcome);
            return new ScoredPool(scored, rejections, Optional.of(screening));
        } finally {
            targets.values().forEach(TargetScores::close);
        }
    }

    /** The rows that some target has not been given. */
    private List<EncodedRow> wanted() {
        List<EncodedRow> all = session.pool().rows();
        Set<EncodedRow> open = Sets.newIdentityHashSet();
        targets.keySet().forEach(target -> open.addAll(target.notGiven(all)));
        return open.isEmpty() ? all : all.stream().filter(open::contains).toList();
    }

    private List<MarginalTable> round(List<Example> promising) {
        ScoredPool more = session.shifts()
                .score(promising.stream()
                        .map(example -> requireNonNull(untried.remove(example.id())))
                        .toList());
        scored.addAll(more.rows());
        rejections.addAll(more.rejections());
        int all = session.pool().rows().size();
        session.progress()
                .remark(String.format(
                        Locale.ROOT, "Screening: %,d of %,d rows are scored.", all - untried.size(), all));
        return targets.entrySet().stream()
                .map(target -> target.getKey().marginals(target.getValue(), scored, settings))
                .toList();
    }
}
