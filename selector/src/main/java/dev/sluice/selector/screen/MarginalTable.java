package dev.sluice.selector.screen;

import dev.sluice.selector.Accumulator;
import dev.sluice.selector.Quota;
import dev.sluice.state.Marginal;
import dev.sluice.state.influence.Candidate;
import dev.sluice.state.influence.Scored;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * The scored rows as one target sees them, given its best selection S among them. Under a budget of tokens, marginals and gains are per token.
 *
 * @param estimate I(S)
 * @param cutoff the lowest marginal outside S that the cap has room for: what a member would be replaced by. 0 if there is none
 * @param isShort the scored rows cannot fill the budget
 */
public record MarginalTable(double estimate, double cutoff, Map<String, Value> byId, boolean isShort) {
    /** The marginal of a member of S is that given the other members. */
    record Value(double marginal, double gain, long group, int cost) {
        private Value plus(double charge) {
            return new Value(marginal + charge, gain, group, cost);
        }
    }

    /** {@code accumulator} and {@code quota} must have nothing of the selection in them yet. */
    public static MarginalTable of(
            Accumulator accumulator,
            Quota quota,
            Iterable<Scored> selection,
            Iterable<? extends Candidate.WithShift> scored,
            boolean isShort) {
        Set<String> members = new HashSet<>();
        double estimate = 0;
        for (Scored member : selection) {
            estimate += accumulator.add(member).total();
            quota.take(quota.groupOf(member), member.tokens());
            members.add(member.id());
        }
        Map<String, Value> byId = new HashMap<>();
        Map<Long, Double> fullGroups = new HashMap<>();
        double lowest = Double.POSITIVE_INFINITY;
        for (Candidate.WithShift row : scored) {
            Marginal marginal = accumulator.marginal(row);
            long group = quota.groupOf(row);
            int cost = quota.cost(row.tokens());
            boolean member = members.contains(row.id());
            // w . u counts a member's q, which is twice its self term.
            double givenOthers = (marginal.total() - (member ? 2 * marginal.self() : 0)) / cost;
            byId.put(row.id(), new Value(givenOthers, row.gain() / cost, group, cost));
            if (!member && quota.hasRoom(group, row.tokens())) {
                lowest = Math.min(lowest, givenOthers);
            } else if (!member) {
                fullGroups.merge(group, givenOthers, Math::min);
            }
        }
        double cutoff = Double.isFinite(lowest) ? lowest : 0;
        // A row of a full group can only replace one of its own, so it is charged what that group's cutoff is lower by.
        byId.replaceAll((id, value) -> value.plus(Math.max(0, cutoff - fullGroups.getOrDefault(value.group, cutoff))));
        return new MarginalTable(estimate, cutoff, byId, isShort);
    }

    /** What the estimate would lose without this row. */
    double surplus(String id) {
        Value value = byId.get(id);
        return value == null ? 0 : Math.max(0, cutoff - value.marginal) * value.cost;
    }
}
