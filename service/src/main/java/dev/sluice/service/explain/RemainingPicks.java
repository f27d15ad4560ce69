package dev.sluice.service.explain;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.sluice.report.Pick;
import dev.sluice.selector.Accumulator;
import dev.sluice.state.Marginal;
import dev.sluice.state.Target;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * Rounds' selections without their withdrawn rows. A published marginal counts the rows that were in S at the time, so
 * those of such a round are worked out again, and still sum to the estimate. So are those of a target that has had a new version.
 */
final class RemainingPicks {
    private static final int ROUNDS_CACHED = 8;

    /** The picks that have been worked out so far, and their w. */
    private record Prefix(List<Pick> picks, Accumulator accumulator) {}

    private final Predicate<String> isLeftOut;
    private final Function<String, Shift> shifts;
    private final Cache<String, Prefix> prefixes =
            CacheBuilder.newBuilder().maximumSize(ROUNDS_CACHED).build();

    RemainingPicks(Predicate<String> isLeftOut, Function<String, Shift> shifts) {
        this.isLeftOut = isLeftOut;
        this.shifts = shifts;
    }

    List<Pick> of(Target target, Summary summary, List<Pick> round) {
        List<Pick> remaining =
                round.stream().filter(pick -> !isLeftOut.test(pick.id())).toList();
        if (round.isEmpty()
                || (remaining.size() == round.size() && target.version().equals(TargetVersion.FIRST))) {
            return round;
        }
        // A round only grows, and so does its number of withdrawals.
        Prefix prefix = prefixes.asMap()
                .computeIfAbsent(
                        target.versionKey() + "/" + round.get(0).round() + "/" + (round.size() - remaining.size()),
                        key -> new Prefix(new ArrayList<>(), new Accumulator(target.settings(), summary.start())));
        for (Pick pick : remaining.subList(prefix.picks().size(), remaining.size())) {
            Marginal marginal = prefix.accumulator().add(summary.score(shifts.apply(pick.id())));
            prefix.picks().add(new Pick(pick.round(), pick.rank(), pick.id(), marginal, pick.source(), pick.tokens()));
        }
        return List.copyOf(prefix.picks());
    }
}
