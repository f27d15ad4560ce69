package dev.sluice.selector;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.Admission;
import dev.sluice.state.Scored;
import dev.sluice.state.TargetSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/** The paper's Algorithm 1: K times over, admit the candidate with the lowest m(i | S). */
public final class Greedy {
    private Greedy() {}

    /**
     * Selects from a whole pool.
     *
     * @param pool is read once, and its H_f u are not kept
     * @param lookUp gives a candidate again, by id, when it is admitted
     */
    public static List<Admission> select(
            String target, TargetSettings settings, Iterable<Scored> pool, Function<String, Scored> lookUp) {
        Reserve reserve = new Reserve(new Accumulator(settings));
        pool.forEach(reserve::add);
        List<Admission> admissions = new ArrayList<>();
        while (admissions.size() < settings.budget() && reserve.size() > 0) {
            Scored best = lookUp.apply(reserve.best(Double.POSITIVE_INFINITY).orElseThrow());
            admissions.add(new Admission(
                    target, 1, admissions.size() + 1L, best.shift().example(), reserve.admit(best)));
        }
        return admissions;
    }

    public static List<Admission> select(String target, TargetSettings settings, List<Scored> pool) {
        Map<String, Scored> byId = pool.stream().collect(Collectors.toMap(Scored::id, candidate -> candidate));
        return select(target, settings, pool, id -> requireNonNull(byId.get(id)));
    }

    /** I(S), the estimated change in the target's loss from training on these candidates. */
    public static double estimate(TargetSettings settings, List<Scored> group) {
        Accumulator accumulator = new Accumulator(settings);
        double estimate = 0;
        for (Scored candidate : group) {
            estimate += accumulator.marginal(candidate).total();
            accumulator.add(candidate.curved());
        }
        return estimate;
    }
}
