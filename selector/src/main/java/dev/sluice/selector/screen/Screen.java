package dev.sluice.selector.screen;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Comparators;
import com.google.common.collect.EvictingQueue;
import com.google.common.collect.Lists;
import com.google.common.math.Quantiles;
import com.google.common.math.Stats;
import dev.sluice.selector.Quota;
import dev.sluice.state.Example;
import dev.sluice.state.Progress;
import dev.sluice.state.SeededShuffle;
import dev.sluice.state.storage.Spool;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Decides which rows of a pool are worth a model pass. It scores a random sample, and then in each round the rows that a
 * ridge regression expects to have the lowest marginals, given the best selection so far. The targets take turns.
 *
 * <p>Each round also scores random rows, as an audit: what they add to a selection, scaled up to all unscored rows,
 * estimates what is left to gain. It ends when that and the gain of the last rounds are small for every target.
 *
 * <p>Under a cap, a group gets no more than its share of the promising rows either.
 */
public final class Screen {
    private static final double FIRST_SHARE = 0.04;
    private static final double ROUND_SHARE = 0.02;
    private static final int LEAST_ROUND = 48;
    private static final int ROWS_PER_AUDITED = 6;

    /** The regression is fitted to the latest rows, up to this many, whose features it holds in memory. */
    private static final int MOST_FITTED = 50_000;

    /** One round's gain and audit are too noisy to stop on. */
    private static final int ROUNDS_JUDGED = 3;

    /** Screening ends when the recent gain and the gain left are below these shares of each target's estimate. */
    private static final double LITTLE_GAINED = 0.025;

    private static final double LITTLE_LEFT = 0.1;

    /**
     * How the screening went.
     *
     * @param audited the rows that the last rounds scored at random
     * @param capped whether it ended at the cap, with more to gain
     */
    public record Outcome(List<Round> rounds, int audited, boolean capped) {
        public List<Double> left() {
            return rounds.get(rounds.size() - 1).left;
        }
    }

    /**
     * Where a round left each target.
     *
     * @param scored the rows scored so far
     * @param left the audit's estimate of the gain in the other rows, as a share of the target's estimate
     */
    public record Round(int scored, List<Double> estimates, List<Double> left) {}

    private final List<Example> pool;
    private final List<TextFeatures> features = new Spool<>(TextFeatures::encode, TextFeatures::decode);

    /** The ids of the scored rows, in the order in which they were taken. */
    private final Map<Integer, String> scored = new LinkedHashMap<>();

    private final List<Round> rounds = new ArrayList<>();
    private final Queue<List<Integer>> audits = EvictingQueue.create(ROUNDS_JUDGED);
    private final Quota quota;
    private final long[] groups;

    /** The rows that were scored for their promise, and not at random. */
    private final Set<Integer> promised = new HashSet<>();

    private List<MarginalTable> latest = List.of();

    /** {@code pool} may be on disk: memory holds a few numbers for each row. */
    public Screen(List<Example> pool, Quota quota, long seed, Progress progress) {
        this.quota = quota;
        // Any run of this order is a uniform sample.
        this.pool = Lists.transform(SeededShuffle.orderWithRepeats(pool, seed + 1), pool::get);
        LongConsumer done = progress.start("Counting words", this.pool.size());
        groups = new long[this.pool.size()];
        for (Example row : this.pool) {
            groups[features.size()] = quota.groupOf(row);
            features.add(TextFeatures.of(row));
            done.accept(1);
        }
    }

    /**
     * Scores round after round, until little is left to gain. The same pool and seed give the same rounds.
     *
     * @param known the ids of a uniform sample that has been scored already. The first round takes it
     * @param least the fewest rows that a selection needs
     * @param most the cap on scored rows
     * @param score scores more rows, and gives each target's marginals of all that are scored
     */
    public Outcome run(Set<String> known, int least, int most, Function<List<Example>, List<MarginalTable>> score) {
        int cap = Math.min(most, pool.size());

        // A low cap keeps half of its rows for those that look promising.
        int sample = Math.min(
                cap < pool.size() ? (cap + 1) / 2 : cap, Math.max(2 * LEAST_ROUND, (int) (FIRST_SHARE * pool.size())));
        List<Integer> first = new ArrayList<>(take(
                IntStream.range(0, pool.size())
                        .filter(row -> known.contains(pool.get(row).id())),
                known.size()));
        first.addAll(take(IntStream.range(0, pool.size()), sample - first.size()));
        note(score.apply(examples(first)), List.of());
        while (scored.size() < cap && !(scored.size() >= least && isSettled())) {
            int size = Math.min(cap - scored.size(), Math.max(LEAST_ROUND, (int) (ROUND_SHARE * pool.size())));
            List<Integer> audit = take(IntStream.range(0, pool.size()), size / ROWS_PER_AUDITED);
            List<Integer> rows = new ArrayList<>(audit);
            rows.addAll(promising(size - audit.size()));
            note(score.apply(examples(rows)), audit);
        }
        return new Outcome(List.copyOf(rounds), audited().size(), scored.size() < pool.size() && !isSettled());
    }

    private void note(List<MarginalTable> tables, List<Integer> audit) {
        latest = tables;
        audits.add(audit);
        rounds.add(new Round(
                scored.size(),
                tables.stream().map(MarginalTable::estimate).toList(),
                tables.stream().map(this::left).toList()));
    }

    private boolean isSettled() {
        if (rounds.size() <= ROUNDS_JUDGED || latest.stream().anyMatch(MarginalTable::isShort)) {
            return false;
        }
        Round earlier = rounds.get(rounds.size() - 1 - ROUNDS_JUDGED);
        Round last = rounds.get(rounds.size() - 1);
        return IntStream.range(0, latest.size()).allMatch(target -> {
            double estimate = last.estimates.get(target);
            return earlier.estimates.get(target) - estimate <= LITTLE_GAINED * Math.abs(estimate)
                    && last.left.get(target) <= LITTLE_LEFT;
        });
    }

    private double left(MarginalTable table) {
        double perRow = audited().stream()
                .mapToDouble(row -> table.surplus(requireNonNull(scored.get(row))))
                .average()
                .orElse(0);
        return perRow == 0 ? 0 : perRow * (pool.size() - scored.size()) / Math.abs(table.estimate());
    }

    private List<Integer> audited() {
        return audits.stream().flatMap(List::stream).toList();
    }

    private List<Integer> promising(int count) {
        List<Iterator<Integer>> rankings =
                latest.stream().map(table -> rank(table, count).iterator()).toList();
        List<Integer> rows = new ArrayList<>();
        for (int turn = 0; rows.size() < count; turn++) {
            // Each ranking has as many rows as all of them may take, so none runs out.
            rows.addAll(take(IntStream.of(rankings.get(turn % rankings.size()).next()), 1));
        }
        promised.addAll(rows);
        return rows;
    }

    /**
     * The best unscored rows. How much worse than the median a row is does not matter, so that is cut off. The gain b is
     * mixed in because it does not swing with the selection from round to round, as the marginal does.
     */
    private List<Integer> rank(MarginalTable table, int count) {
        List<Integer> known = scored.keySet().stream()
                .filter(row -> table.byId().containsKey(scored.get(row)))
                .skip(Math.max(0, table.byId().size() - MOST_FITTED))
                .toList();
        List<MarginalTable.Value> values = known.stream()
                .map(row -> requireNonNull(table.byId().get(scored.get(row))))
                .toList();
        RidgeRegression regression =
                new RidgeRegression(known.stream().map(features::get).toList(), costs(values));
        double[] predicted = IntStream.range(0, pool.size())
                .parallel()
                .mapToDouble(row -> scored.containsKey(row) ? 0 : regression.predict(features.get(row)))
                .toArray();
        Stream<Integer> unscored = IntStream.range(0, pool.size())
                .filter(row -> !scored.containsKey(row))
                .boxed();
        Comparator<Integer> bestFirst = Comparator.comparingDouble(row -> predicted[row]);
        return quota.isCapped()
                ? withinShares(unscored.sorted(bestFirst), count)
                : unscored.collect(Comparators.least(count, bestFirst));
    }

    /** The first of these rows that keep their groups within their shares of all the promising rows so far. */
    private List<Integer> withinShares(Stream<Integer> ranked, int count) {
        List<Integer> all = Stream.concat(promised.stream(), ranked).toList();
        return quota.excessLast(all, row -> groups[row], promised.size() + count).stream()
                .filter(row -> !promised.contains(row))
                .limit(count)
                .toList();
    }

    private static double[] costs(List<MarginalTable.Value> values) {
        if (values.isEmpty()) {
            return new double[0];
        }
        double[] marginals =
                values.stream().mapToDouble(MarginalTable.Value::marginal).toArray();
        double median = Quantiles.median().compute(marginals);
        double marginalScale = scale(marginals);
        double gainScale =
                scale(values.stream().mapToDouble(MarginalTable.Value::gain).toArray());
        return values.stream()
                .mapToDouble(value ->
                        Math.min(value.marginal(), median) / marginalScale - Math.max(value.gain(), 0) / gainScale / 2)
                .toArray();
    }

    private static double scale(double[] values) {
        double deviation = Stats.of(values).populationStandardDeviation();
        return deviation > 0 ? deviation : 1;
    }

    /** Marks as scored, and returns, the first of these that were not. */
    private List<Integer> take(IntStream rows, int count) {
        List<Integer> taken = rows.filter(row -> !scored.containsKey(row))
                .limit(Math.max(0, count))
                .boxed()
                .toList();
        taken.forEach(row -> scored.put(row, pool.get(row).id()));
        return taken;
    }

    private List<Example> examples(List<Integer> rows) {
        return Lists.transform(rows, pool::get);
    }
}
