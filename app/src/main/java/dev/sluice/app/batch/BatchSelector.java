package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.quality.QualityGate;
import dev.sluice.selector.Forecaster;
import dev.sluice.state.Admission;
import dev.sluice.state.Forecast;
import dev.sluice.state.MeasuredTarget;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** The batch driver, under both {@code select} and the library: one pass over the pool, then a selection for each target. */
public final class BatchSelector {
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
        session.targets().keySet().forEach(session::measure);
    }

    /** Does the work that the targets share. */
    public ScoredPool prepare(Consumer<Rejection> rejections) {
        return method.prepare(rejections);
    }

    public Selection select(String name, ScoredPool pool, Budget budget, TargetSettings settings) {
        Target target = new Target(name, 1, requireNonNull(session.targets().get(name)), settings);
        TargetLeaks keptOut = requireNonNull(leaks.get(name));
        Summary summary = session.summary(name);
        List<PoolRow> open = new ArrayList<>(keptOut.removeFrom(pool.rows()));
        progress.remark("Selecting for " + name);
        List<Rejection> flawed = new ArrayList<>();
        List<Admission> admissions = gated
                ? chooseThroughGate(target, summary, open, budget, flawed)
                : choose(target, summary, open, budget);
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
    private List<Admission> chooseThroughGate(
            Target target, Summary summary, List<PoolRow> open, Budget budget, List<Rejection> flawed) {
        QualityGate gate = new QualityGate(target.examples(), session::signals);
        List<Rejection> found = open.stream()
                .flatMap(row -> gate.checkText(row.example()).stream())
                .toList();
        List<Admission> admissions;
        do {
            flawed.addAll(found);
            Set<String> ids = found.stream().map(Rejection::id).collect(Collectors.toSet());
            open.removeIf(row -> ids.contains(row.example().id()));
            admissions = choose(target, summary, open, budget);
            found = gate.check(Lists.transform(admissions, Admission::example));
        } while (!found.isEmpty());
        return admissions;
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
        return Optional.of(forecaster.crossValidated(
                selection.admissions().size(),
                gradient -> Lists.transform(
                        shifts(choose(
                                selection.target(),
                                measured.summary().withGradient(gradient),
                                selection.open(),
                                budget)),
                        Shift::vector)));
    }

    private List<Admission> choose(Target target, Summary summary, List<PoolRow> open, Budget budget) {
        try (TargetScorer scorer = session.against(summary)) {
            return method.choose(target, scorer, open, budget);
        }
    }

    /** Read from the cache as they are asked for. */
    private List<Shift> shifts(List<Admission> admissions) {
        return Lists.transform(admissions, admission -> session.shift(admission.example()));
    }
}
