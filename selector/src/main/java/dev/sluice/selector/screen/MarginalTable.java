package dev.sluice.selector.screen;

import dev.sluice.selector.Accumulator;
import dev.sluice.state.Marginal;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Candidate;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * The scored rows as one target sees them, given its best selection S among them.
 *
 * @param estimate I(S)
 * @param cutoff the lowest marginal outside S: what a member would be replaced by. 0 if all are in S
 */
public record MarginalTable(double estimate, double cutoff, Map<String, Value> byId) {
    /** The marginal of a member of S is that given the other members. */
    record Value(double marginal, double gain) {}

    public static MarginalTable of(
            TargetSettings settings,
            SelectionState start,
            Iterable<Scored> selection,
            Iterable<? extends Candidate.WithShift> scored) {
        Accumulator accumulator = new Accumulator(settings, start);
        Set<String> members = new HashSet<>();
        double estimate = 0;
        for (Scored member : selection) {
            estimate += accumulator.add(member).total();
            members.add(member.id());
        }
        Map<String, Value> byId = new HashMap<>();
        double cutoff = Double.POSITIVE_INFINITY;
        for (Candidate.WithShift row : scored) {
            Marginal marginal = accumulator.marginal(row);
            boolean member = members.contains(row.id());
            // w . u counts a member's q, which is twice its self term.
            byId.put(row.id(), new Value(marginal.total() - (member ? 2 * marginal.self() : 0), row.gain()));
            cutoff = member ? cutoff : Math.min(cutoff, marginal.total());
        }
        return new MarginalTable(estimate, Double.isFinite(cutoff) ? cutoff : 0, byId);
    }

    /** What the estimate would lose without this row. */
    double surplus(String id) {
        Value value = byId.get(id);
        return value == null ? 0 : Math.max(0, cutoff - value.marginal);
    }
}
