package dev.sluice.selector;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.sluice.state.Example;
import dev.sluice.state.ShareCap;
import dev.sluice.state.influence.Candidate;
import dev.sluice.state.influence.Sketched;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * What each group of rows may still take of a budget under a {@link ShareCap}: the partition constraint of the greedy
 * step. With no cap, all rows are one group, which has no limit.
 */
public final class Quota {
    private final @Nullable ShareCap cap;
    private final boolean countsTokens;
    private final Map<Long, Long> taken = new HashMap<>();
    private long budget;
    private long limit;

    private Quota(@Nullable ShareCap cap, long budget, boolean countsTokens) {
        this.cap = cap;
        this.countsTokens = countsTokens;
        setBudget(budget);
    }

    public static Quota ofRows(@Nullable ShareCap cap, int budget) {
        return new Quota(cap, budget, false);
    }

    public static Quota ofTokens(@Nullable ShareCap cap, long budget) {
        return new Quota(cap, budget, true);
    }

    void setBudget(long amount) {
        budget = amount;
        limit = cap == null ? Long.MAX_VALUE : cap.limit(amount);
    }

    public boolean isCapped() {
        return cap != null;
    }

    public long groupOf(Example row) {
        return cap == null ? ShareCap.NO_GROUP : cap.groupOf(row);
    }

    public long groupOf(Candidate candidate) {
        return candidate instanceof Sketched sketched
                ? sketched.group()
                : groupOf(((Candidate.WithShift) candidate).shift().example());
    }

    /** Whether a row with this many tokens fits in its group's share. */
    public boolean hasRoom(long group, int tokens) {
        return cap == null || cost(tokens) <= room(group);
    }

    public void take(long group, int tokens) {
        add(group, cost(tokens));
    }

    void release(long group, int tokens) {
        add(group, -cost(tokens));
    }

    void add(long group, long amount) {
        taken.merge(group, amount, Long::sum);
    }

    void clear() {
        taken.clear();
    }

    /** How many more admissions rows of these groups could make. */
    long capacity(Multiset<Long> groups) {
        return groups.elementSet().stream()
                .mapToLong(group -> Math.min(groups.count(group), room(group)))
                .sum();
    }

    /**
     * Moves to the end the rows that would give a group more than its share of the first {@code size}. Otherwise the order stays.
     */
    public <T> List<T> excessLast(List<T> rows, ToLongFunction<T> groupOf, int size) {
        long most = cap == null ? size : (long) Math.ceil((double) limit * size / budget);
        Multiset<Long> counts = HashMultiset.create();
        List<T> ordered = new ArrayList<>();
        List<T> excess = new ArrayList<>();
        for (T row : rows) {
            int earlier = counts.add(groupOf.applyAsLong(row), 1);
            (earlier < most ? ordered : excess).add(row);
        }
        ordered.addAll(excess);
        return ordered;
    }

    private long room(long group) {
        return limit - taken.getOrDefault(group, 0L);
    }

    /** What a row with this many tokens takes of the budget. */
    public int cost(int tokens) {
        return countsTokens ? tokens : 1;
    }
}
