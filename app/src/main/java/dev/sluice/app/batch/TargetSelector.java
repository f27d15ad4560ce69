package dev.sluice.app.batch;

import com.google.common.base.Suppliers;
import com.google.common.collect.Lists;
import dev.sluice.selector.Accumulator;
import dev.sluice.selector.screen.MarginalTable;
import dev.sluice.state.Admission;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** Chooses for one target: keeps out the copies and the flawed rows, and lets the method pick from the rest. */
final class TargetSelector {
    /** The admissions, and how the rows that copy no example divide into open and flawed ones. */
    private record Picks(List<Admission> admissions, List<EncodedRow> open, List<Rejection> flawed) {
        List<EncodedRow> rows() {
            return EncodedRows.admitted(open, admissions);
        }
    }

    private final ScoringSession session;
    private final SelectionMethod method;
    private final SelectionRules rules;
    private final EncodedTarget target;
    private final TargetLeaks leaks;
    private final TargetGiven given;
    private final Supplier<RowGate> gate;

    TargetSelector(ScoringSession session, SelectionMethod method, SelectionRules rules, EncodedTarget target) {
        this.session = session;
        this.method = method;
        this.rules = rules;
        this.target = target;
        leaks = new TargetLeaks(target.name(), session.inputs());
        given = new TargetGiven(session, target.name(), leaks);
        gate = Suppliers.memoize(() -> new RowGate(session, target));
    }

    String name() {
        return target.name();
    }

    void requireCapCanBeMet(List<EncodedRow> pool, TargetSettings settings) {
        CapCheck.shortfall(rules.budget(), settings, given.removeCopies(leaks.removeFrom(pool)))
                .ifPresent(why -> {
                    throw new InputException("target " + name() + " cannot fill its budget: " + why);
                });
    }

    /** The rows that copy no given row. */
    List<EncodedRow> notGiven(List<EncodedRow> rows) {
        return given.removeCopies(rows);
    }

    /** For {@link #marginals}. The caller closes it. */
    TargetScores scores(TargetSettings settings) {
        Summary summary = session.summary(name(), settings);
        return new TargetScores(
                session,
                summary.startingFrom(given.weigh(summary, settings).start().state()));
    }

    Selection select(List<EncodedRow> rows, TargetSettings settings) {
        Summary plain = session.summary(name(), settings);
        GivenOutcome fromGiven = given.weigh(plain, settings);
        Summary summary = plain.startingFrom(fromGiven.start().state());
        session.progress().remark("Selecting for " + name());
        Picks picks;
        try (TargetScores scores = new TargetScores(session, summary)) {
            picks = pick(scores, rows, settings);
        }
        List<EncodedRow> chosen = picks.rows();
        Optional<String> shortfall = CapCheck.shortfall(rules.budget(), settings, picks.open())
                .or(() -> CapCheck.unspent(rules.budget(), settings, picks.open(), chosen));
        if (shortfall.isEmpty() && settings.budget() > picks.open().size()) {
            session.progress()
                    .remark("The budget is for " + settings.budget() + " rows, but only "
                            + picks.open().size() + " are open to " + name() + ", so all are chosen.");
        }
        List<Shift> shifts = Lists.transform(chosen, session.shifts()::of);
        return new Selection(
                target(settings),
                summary,
                picks.admissions(),
                chosen,
                shifts,
                leaks,
                fromGiven,
                picks.flawed(),
                picks.open(),
                shortfall);
    }

    /** What each open row would add to the best selection among these. */
    MarginalTable marginals(TargetScores scores, List<EncodedRow> rows, TargetSettings settings) {
        Picks picks = pick(scores, rows, settings);
        return MarginalTable.of(
                new Accumulator(settings, scores.start()),
                rules.budget().quota(settings),
                scores.whole(picks.rows()),
                scores.forRanking(picks.open()),
                CapCheck.isTooFew(rules.budget(), settings, picks.open()));
    }

    /**
     * With the gate on, it chooses again until every pick has passed, so the model checks only rows that would be chosen. The
     * picks are those of a pool without its flawed rows.
     */
    private Picks pick(TargetScores scores, List<EncodedRow> rows, TargetSettings settings) {
        List<EncodedRow> open = given.removeCopies(leaks.removeFrom(rows));
        if (!rules.gated()) {
            return new Picks(method.choose(target(settings), scores, open, rules.budget()), open, List.of());
        }
        while (true) {
            List<EncodedRow> passed = gate.get().open(open);
            Picks picks = new Picks(
                    method.choose(target(settings), scores, passed, rules.budget()),
                    passed,
                    gate.get().flawed());
            if (gate.get().passes(picks.rows())) {
                return picks;
            }
        }
    }

    private Target target(TargetSettings settings) {
        return new Target(name(), 1, target.parts(), settings);
    }
}
