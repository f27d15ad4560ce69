package dev.sluice.service.explain;

import dev.sluice.report.Pick;
import dev.sluice.selector.Accumulator;
import dev.sluice.state.Marginal;
import dev.sluice.state.Scored;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import dev.sluice.state.TargetSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;

/** A round's selection without its withdrawn rows, as if they had never been admitted. */
final class RemainingPicks {
    private RemainingPicks() {}

    /** Each later pick loses its interaction with the withdrawn, so that the marginals still sum to the estimate. */
    static List<Pick> of(
            List<Pick> picks,
            Predicate<String> withdrawn,
            TargetSettings settings,
            Summary summary,
            Function<String, Shift> shifts) {
        List<Pick> remaining = new ArrayList<>();
        Accumulator gone = new Accumulator(settings);
        for (Pick pick : picks) {
            if (withdrawn.test(pick.id())) {
                gone.add(summary.score(shifts.apply(pick.id())).curved());
            } else if (remaining.size() == pick.rank() - picks.get(0).rank()) {
                remaining.add(pick);
            } else {
                Marginal was = pick.marginal();
                double lost = gone.marginal(new Scored(shifts.apply(pick.id()), 0, 0, new float[0], null))
                        .interaction();
                Marginal marginal = new Marginal(was.firstOrder(), was.interaction() - lost, was.self());
                remaining.add(new Pick(pick.round(), pick.rank(), pick.id(), marginal, pick.source(), pick.tokens()));
            }
        }
        return remaining;
    }
}
