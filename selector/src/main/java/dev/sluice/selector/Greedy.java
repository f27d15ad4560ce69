package dev.sluice.selector;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.Admission;
import dev.sluice.state.Scored;
import dev.sluice.state.Shift;
import dev.sluice.state.TargetSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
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
        return select(
                target,
                settings,
                pool,
                lookUp,
                (reserve, admitted) -> admitted.size() < settings.budget()
                        ? reserve.best(Double.POSITIVE_INFINITY)
                        : Optional.empty());
    }

    /** Admits by marginal per token, until no candidate fits in what is left of the tokens. The settings give only N. */
    public static List<Admission> selectTokens(
            String target,
            TargetSettings settings,
            long tokens,
            Iterable<Scored> pool,
            Function<String, Scored> lookUp) {
        return select(
                target,
                settings,
                pool,
                lookUp,
                (reserve, admitted) -> reserve.bestPerToken(
                        tokens - admitted.stream().mapToLong(Shift::tokens).sum()));
    }

    private static List<Admission> select(
            String target,
            TargetSettings settings,
            Iterable<Scored> pool,
            Function<String, Scored> lookUp,
            BiFunction<Reserve, List<Shift>, Optional<String>> rule) {
        Reserve reserve = new Reserve(new Accumulator(settings));
        pool.forEach(reserve::add);
        List<Shift> admitted = new ArrayList<>();
        List<Admission> admissions = new ArrayList<>();
        for (Optional<String> next = rule.apply(reserve, admitted);
                next.isPresent();
                next = rule.apply(reserve, admitted)) {
            Scored best = lookUp.apply(next.get());
            admitted.add(best.shift());
            admissions.add(
                    new Admission(target, 1, admitted.size(), best.shift().example(), reserve.admit(best)));
        }
        return admissions;
    }

    public static List<Admission> select(String target, TargetSettings settings, List<Scored> pool) {
        Map<String, Scored> byId = pool.stream().collect(Collectors.toMap(Scored::id, candidate -> candidate));
        return select(target, settings, pool, id -> requireNonNull(byId.get(id)));
    }

    /** Admits candidates that were chosen some other way, in their order, each with its marginal. */
    public static List<Admission> admitAll(String target, TargetSettings settings, Iterable<Scored> chosen) {
        Accumulator accumulator = new Accumulator(settings);
        List<Admission> admissions = new ArrayList<>();
        for (Scored candidate : chosen) {
            admissions.add(new Admission(
                    target, 1, admissions.size() + 1L, candidate.shift().example(), accumulator.marginal(candidate)));
            accumulator.add(candidate.curved());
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
