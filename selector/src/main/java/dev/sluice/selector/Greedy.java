package dev.sluice.selector;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.sluice.state.Admission;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Candidate;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The paper's Algorithm 1: K times over, admit the candidate with the lowest m(i | S), of those that the
 * settings' cap has room for. A pool is read once, and its
 * H_f u are not kept.
 *
 * @param start the rows that count as chosen before the first admission
 * @param store gives a candidate of the pool again
 * @param memory the most bytes of shifts to hold
 */
public record Greedy(String target, TargetSettings settings, SelectionState start, CandidateStore store, long memory) {
    /** Selects from a pool in memory, with an empty start. */
    public static List<Admission> select(String target, TargetSettings settings, List<Scored> pool) {
        Map<String, Scored> byId = Maps.uniqueIndex(pool, Scored::id);
        CandidateStore store = id -> requireNonNull(byId.get(id));
        return new Greedy(target, settings, SelectionState.EMPTY, store, Long.MAX_VALUE).select(pool);
    }

    public List<Admission> select(Iterable<? extends Candidate> pool) {
        return select(
                pool,
                Quota.ofRows(settings.maxShare(), settings.budget()),
                (reserve, rows, tokens) ->
                        rows < settings.budget() ? reserve.best(Double.POSITIVE_INFINITY) : Optional.empty());
    }

    /** Admits by marginal per token, until no candidate fits in what is left of the budget. The settings give only N and the cap. */
    public List<Admission> selectTokens(Iterable<? extends Candidate> pool, long budget) {
        return select(
                pool,
                Quota.ofTokens(settings.maxShare(), budget),
                (reserve, rows, tokens) -> reserve.bestPerToken(budget - tokens));
    }

    private interface Rule {
        Optional<String> next(Reserve reserve, int rowsAdmitted, long tokensAdmitted);
    }

    private List<Admission> select(Iterable<? extends Candidate> pool, Quota quota, Rule rule) {
        Reserve reserve = new Reserve(new Accumulator(settings, start), quota, store, () -> memory);
        pool.forEach(reserve::add);
        List<Admission> admissions = new ArrayList<>();
        long tokens = 0;
        for (Optional<String> next = rule.next(reserve, 0, 0);
                next.isPresent();
                next = rule.next(reserve, admissions.size(), tokens)) {
            Scored best = store.get(next.get());
            tokens += best.shift().tokens();
            admissions.add(best.shift().admit(target, 1, admissions.size() + 1L, reserve.admit(best)));
        }
        return admissions;
    }

    /** Admits candidates that were chosen some other way, in their order, each with its marginal. */
    public static List<Admission> admitAll(
            String target, TargetSettings settings, SelectionState start, Iterable<Scored> chosen) {
        Accumulator accumulator = new Accumulator(settings, start);
        List<Admission> admissions = new ArrayList<>();
        for (Scored candidate : chosen) {
            admissions.add(candidate.shift().admit(target, 1, admissions.size() + 1L, accumulator.add(candidate)));
        }
        return admissions;
    }

    /** I(S), the estimated change in the target's loss from training on these admissions. */
    public static double estimate(List<Admission> admissions) {
        return admissions.stream()
                .mapToDouble(admission -> admission.marginal().total())
                .sum();
    }
}
