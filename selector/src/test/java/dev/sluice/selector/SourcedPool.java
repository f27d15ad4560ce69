package dev.sluice.selector;

import com.google.common.collect.Maps;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.RowField;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;

/** A random pool whose rows have sources and lengths, with the naive capped greedy that the fast code is held against. */
public record SourcedPool(Pools pool) {
    public static final RowField SOURCE = new RowField("source");

    /** {@code source} is given a row's place in the order of gain, from the highest. */
    public static SourcedPool random(long seed, int size, IntFunction<String> source) {
        Pools plain = Pools.random(seed, size);
        Random lengths = new Random(seed);
        List<Scored> rows = new ArrayList<>();
        for (Scored row : plain.candidates()) {
            int place = (int) plain.candidates().stream()
                    .filter(other -> other.gain() > row.gain())
                    .count();
            Example example = Fixtures.with(row.shift().example(), "source", source.apply(place));
            Shift shift = new Shift(
                    example, "ref", 1 + lengths.nextInt(9), row.shift().vector());
            rows.add(new Scored(shift, row.gain(), row.selfInteraction(), row.curved()));
        }
        return new SourcedPool(new Pools(plain.summary(), rows));
    }

    public String source(String id) {
        return SOURCE.valueIn(pool.get(id).shift().example());
    }

    /**
     * The picks that follow {@code held}, from I(S) alone.
     *
     * @param given count in S, but not against the budget
     * @param cost what a row takes of the budget, and of its source's {@code limit}
     */
    public List<String> naiveGreedy(
            List<String> given,
            List<String> held,
            List<String> gone,
            long budget,
            long limit,
            double n,
            ToIntFunction<String> cost) {
        Map<String, String> sources = Maps.toMap(Pools.ids(pool), this::source);
        List<String> chosen = new ArrayList<>(held);
        while (true) {
            List<String> members =
                    Stream.concat(given.stream(), chosen.stream()).toList();
            double before = pool.estimate(members, n);
            Predicate<String> fits = id -> chosen.stream().mapToInt(cost).sum() + cost.applyAsInt(id) <= budget
                    && chosen.stream()
                                            .filter(other -> sources.get(other).equals(sources.get(id)))
                                            .mapToInt(cost)
                                            .sum()
                                    + cost.applyAsInt(id)
                            <= limit;
            Optional<String> best = Pools.ids(pool).stream()
                    .filter(id -> !members.contains(id) && !gone.contains(id) && fits.test(id))
                    .min(Comparator.comparingDouble(id -> (pool.estimate(
                                            Stream.concat(members.stream(), Stream.of(id))
                                                    .toList(),
                                            n)
                                    - before)
                            / cost.applyAsInt(id)));
            if (best.isEmpty()) {
                return chosen.subList(held.size(), chosen.size());
            }
            chosen.add(best.get());
        }
    }
}
