package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.scorer.quality.QualityGate;
import dev.sluice.selector.Forecaster;
import dev.sluice.selector.screen.MarginalTable;
import dev.sluice.selector.screen.Screen;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Forecast;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.MeasuredTarget;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.Collectors;

/** The batch driver, under both {@code select} and the library: one pass over the pool, then a selection for each target. */
public final class BatchSelector {
    private static final int LARGE_POOL = 5000;

    private final ScoringSession session;
    private final SelectionMethod method;
    private final boolean gated;
    private final Progress progress;
    private final Map<String, TargetLeaks> leaks;

    /** Reads the targets first, since one that cannot be used should fail before the pool is scored. */
    public BatchSelector(ScoringSession session, SelectionMethod method, boolean gated, Progress progress) {
        this.gated = gated;
        this.session = session;
        this.method = method;
        this.progress = progress;
        leaks = Maps.toMap(session.targets().keySet(), name -> new TargetLeaks(name, session.inputs()));
        session.targets().keySet().forEach(session::summary);
    }

    /** Does the work that the targets share. */
    public ScoredPool prepare(Consumer<Rejection> rejections) {
        return method.prepare(rejections);
    }

    /** Tells of screening if there is much to score. */
    public void suggestScreening() {
        List<Example> pool = session.inputs().pool();
        if (method instanceof Influence && pool.size() >= LARGE_POOL && !session.isScored(pool.get(pool.size() - 1))) {
            progress.remark(
                    "Every row will be scored. --screen skips those that look unpromising, for a little of the gain; what is scored by then stays in the cache.");
        }
    }

    /**
     * In place of {@link #prepare}: scores the rows that look promising, and at most {@code share} of the pool.
     * It takes no notice of the cache, so a second run chooses the same rows, at no cost.
     */
    public ScoredPool screen(
            double share, Budget budget, IntFunction<TargetSettings> settingsFor, Consumer<Rejection> rejections) {
        List<PoolRow> usable = session.usable(rejections);
        if (usable.isEmpty()) {
            return new ScoredPool(usable);
        }
        TargetSettings settings = settingsFor.apply(budget.rows(usable));
        int cap = (int) Math.ceil(share * usable.size());
        if (cap < Math.min(settings.budget(), usable.size())) {
            throw new InputException("--screen allows " + cap + " rows to be scored, and the budget is "
                    + settings.budget() + ". Raise the share to several times the budget's.");
        }
        Set<String> tried = new HashSet<>();
        List<PoolRow> rows = new ArrayList<>();
        List<String> targets = List.copyOf(session.targets().keySet());
        Map<String, TargetScores> scores =
                Maps.toMap(targets, name -> new TargetScores(session, session.summary(name)));
        Screen.Outcome outcome;
        try {
            outcome = new Screen(
                            Lists.transform(usable, PoolRow::example),
                            session.source().settings().seed(),
                            progress)
                    .run(settings.budget(), cap, more -> {
                        more.forEach(row -> tried.add(row.id()));
                        rows.addAll(session.score(more, rejections).rows());
                        progress.remark(String.format(
                                Locale.ROOT, "Screening: %,d of %,d rows are scored.", tried.size(), usable.size()));
                        return targets.stream()
                                .map(name -> marginals(
                                        target(name, settings), requireNonNull(scores.get(name)), rows, budget))
                                .toList();
                    });
        } finally {
            scores.values().forEach(TargetScores::close);
        }
        List<PoolRow> skipped =
                usable.stream().filter(row -> !tried.contains(row.id())).toList();
        return new ScoredPool(rows, Optional.of(new Screening(skipped, targets, outcome)));
    }

    private MarginalTable marginals(Target target, TargetScores scores, List<PoolRow> rows, Budget budget) {
        List<PoolRow> open =
                new ArrayList<>(requireNonNull(leaks.get(target.name())).removeFrom(rows));
        List<Example> chosen =
                Lists.transform(choosePassing(target, scores, open, budget, new ArrayList<>()), Admission::example);
        return MarginalTable.of(target.settings(), scores.start(), scores.whole(chosen), scores.forRanking(open));
    }

    private Target target(String name, TargetSettings settings) {
        return new Target(name, 1, requireNonNull(session.targets().get(name)), settings);
    }

    public Selection select(String name, ScoredPool pool, Budget budget, TargetSettings settings) {
        Target target = target(name, settings);
        TargetLeaks keptOut = requireNonNull(leaks.get(name));
        Summary summary = session.summary(name);
        List<PoolRow> open = new ArrayList<>(keptOut.removeFrom(pool.rows()));
        progress.remark("Selecting for " + name);
        List<Rejection> flawed = new ArrayList<>();
        List<Admission> admissions;
        try (TargetScores scores = new TargetScores(session, summary)) {
            admissions = choosePassing(target, scores, open, budget, flawed);
        }
        if (settings.budget() > open.size()) {
            progress.remark("The budget is for " + settings.budget() + " rows, but only " + open.size()
                    + " are open to " + name + ", so all are chosen.");
        }
        return new Selection(target, summary, admissions, shifts(admissions), keptOut, flawed, open);
    }

    /**
     * Chooses again until every pick has passed, so the model checks only rows that would be chosen. The picks are those
     * of a pool without its flawed rows, which leave {@code open} for {@code flawed}.
     */
    private List<Admission> choosePassing(
            Target target, TargetScores scores, List<PoolRow> open, Budget budget, List<Rejection> flawed) {
        if (!gated) {
            return method.choose(target, scores, open, budget);
        }
        QualityGate gate = new QualityGate(target.examples(), session::signals);
        List<Rejection> found = open.stream()
                .flatMap(row -> gate.checkText(row.example()).stream())
                .toList();
        List<Admission> admissions;
        do {
            flawed.addAll(found);
            Set<String> ids = found.stream().map(Rejection::id).collect(Collectors.toSet());
            open.removeIf(row -> ids.contains(row.id()));
            admissions = method.choose(target, scores, open, budget);
            found = gate.check(Lists.transform(admissions, Admission::example));
        } while (!found.isEmpty());
        return admissions;
    }

    /** Each usable row once: a model read it in this run, or the cache had all that was needed, or nothing was needed. */
    public record Work(long scored, long cached, long skipped) {}

    /** Call it after the selections, since a baseline scores only the rows that it chooses. */
    public Work work(ScoredPool pool) {
        long scored = pool.rows().stream().filter(session::hasPassed).count();
        long cached = pool.rows().stream()
                .filter(row -> !session.hasPassed(row) && method.isKept(row))
                .count();
        return new Work(scored, cached, pool.rows().size() + pool.skipped().size() - scored - cached);
    }

    /** Empty for a target of one row. */
    public Optional<Forecast> forecast(Selection selection, Budget budget) {
        MeasuredTarget measured = session.measure(selection.target().name());
        Forecaster forecaster =
                new Forecaster(measured.rows(), measured.summary().loss());
        if (!forecaster.isPossible()) {
            return Optional.empty();
        }
        if (!(method instanceof Influence)) {
            // A baseline's other selections would each need a model pass.
            return Optional.of(forecaster.inSample(Lists.transform(selection.shifts(), Shift::vector)));
        }
        progress.remark("Cross-validating the forecast of " + selection.target().name());
        try (TargetScores scores = new TargetScores(session, measured.summary())) {
            return Optional.of(forecaster.crossValidated(
                    selection.admissions().size(),
                    gradient -> Lists.transform(
                            shifts(method.choose(
                                    selection.target(), scores.withGradient(gradient), selection.open(), budget)),
                            Shift::vector)));
        }
    }

    /** Read from the cache as they are asked for. */
    private List<Shift> shifts(List<Admission> admissions) {
        return Lists.transform(admissions, admission -> session.shift(admission.example()));
    }
}
