package dev.sluice.selector;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import com.google.common.collect.Comparators;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import dev.sluice.state.Marginal;
import dev.sluice.state.influence.Candidate;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.math.Vectors;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * Lazy greedy over the candidates that wait for a slot, each with its marginal as it last stood.
 *
 * <p>H_f is positive semi-definite, so by Cauchy-Schwarz a marginal has since changed by at most sqrt(q) r / N^2, where
 * r is how far S has moved. Only a candidate that this could make the best is re-evaluated. The picks are those of
 * evaluating every candidate after every admission.
 *
 * <p>A sketched candidate's marginal is known to within a bound. An exact reserve reads the shift of each that the bound
 * could make the best. Any other trusts the sketches for the order, and checks only that its pick is below the ceiling.
 *
 * <p>For ranking, a reserve can be told to count the second-order terms more than once. Its admissions' marginals stay true.
 *
 * <p>Only a member whose group has room in the {@link Quota} can be the best.
 */
final class Reserve {
    /** A trim re-evaluates this many of the stalest members for each one that it evicts. */
    private static final int REEVALUATED_PER_EVICTION = 16;

    /** The best few of one search start the next, which gives a tight threshold at once. */
    private static final int LEADERS = 8;
    /** The members that are re-evaluated together, before the threshold is set again. */
    private static final int BATCH = 256;
    /** Below this many products, sharing them among the cores costs more than it saves. */
    private static final int PARALLEL_PRODUCTS = 1 << 17;

    private final Accumulator accumulator;
    private final Quota quota;
    private final CandidateStore store;
    private final ShiftLruCache shifts;
    private final List<ReserveMember> members = new ArrayList<>();
    private final Map<String, ReserveMember> byId = new HashMap<>();
    private final MarginalBounds bounds = new MarginalBounds();
    private final boolean exact;
    private final double mostEmphasis;
    private double emphasis = 1;
    private DistanceBound distance;
    private float[] w;
    private Supplier<SketchedSelection> sketched;
    private List<ReserveMember> leaders = List.of();

    /** {@code memory} gives the most bytes of shifts to hold. */
    Reserve(Accumulator accumulator, Quota quota, CandidateStore store, LongSupplier memory) {
        this(accumulator, quota, store, memory, false, 1);
    }

    /** A reserve that takes sketched candidates too. {@code mostEmphasis} bounds {@link #emphasise}. */
    Reserve(
            Accumulator accumulator,
            Quota quota,
            CandidateStore store,
            LongSupplier memory,
            boolean exact,
            double mostEmphasis) {
        this.accumulator = accumulator;
        this.quota = quota;
        this.store = store;
        this.exact = exact;
        this.mostEmphasis = mostEmphasis;
        shifts = new ShiftLruCache(store, memory);
        readAccumulator();
        distance = new DistanceBound(w);
    }

    private void readAccumulator() {
        SelectionState state = accumulator.state();
        w = state.w();
        sketched = Suppliers.memoize(() -> SketchedSelection.of(store.basis(), state));
    }

    /** From now on, counts w . u / N^2 + q / 2N^2 this many times wherever it is positive, so no marginal is ranked too low. */
    void emphasise(double factor) {
        if (factor == emphasis) {
            return;
        }
        // Each ranking is rescaled as it stands, since evaluating a large reserve would read it all from disk.
        double ratio = factor / emphasis;
        emphasis = factor;
        for (ReserveMember member : members) {
            double firstOrder = accumulator.marginal(member.gain, 0, 0).firstOrder();
            member.marginal += (ratio - 1) * Math.max(0, member.marginal - firstOrder);
            member.error *= ratio;
            member.correction = 0;
            noteBound(member);
        }
    }

    private double ranking(ReserveMember member, double overlap) {
        Marginal marginal = accumulator.marginal(member.gain, overlap, member.selfInteraction);
        return marginal.total() + (emphasis - 1) * Math.max(0, marginal.interaction() + marginal.self());
    }

    int size() {
        return members.size();
    }

    void add(Candidate candidate) {
        ReserveMember member = new ReserveMember(
                candidate,
                quota.groupOf(candidate),
                accumulator
                        .marginal(0, mostEmphasis * Math.sqrt(Math.max(0, candidate.selfInteraction())), 0)
                        .interaction());
        if (member.sensitivity > 0 && member.isBfloat16 && candidate instanceof Candidate.WithShift whole) {
            shifts.put(member.id, Vectors.toBfloat16(whole.shift().vector()));
        }
        member.index = members.size();
        bounds.grow(members.size() + 1);
        reevaluate(member);
        members.add(member);
        byId.put(member.id, member);
    }

    /** The id with the lowest marginal, if that is below the ceiling. */
    Optional<String> best(double ceiling) {
        Optional<String> best;
        do {
            best = best(ceiling, false, Long.MAX_VALUE);
        } while (best.isPresent() && !isTrulyBelow(ceiling, leaders.get(0)));
        return best;
    }

    private boolean isTrulyBelow(double ceiling, ReserveMember member) {
        if (member.marginal - member.correction + member.error >= ceiling && member.error > 0) {
            double rough = member.marginal;
            evaluateExactly(member);
            member.correction += member.marginal - rough;
        }
        return member.marginal < ceiling;
    }

    /** The id with the lowest marginal per token, of those that have at most this many. */
    Optional<String> bestPerToken(long most) {
        return best(Double.POSITIVE_INFINITY, true, most);
    }

    private Optional<String> best(double ceiling, boolean perToken, long mostTokens) {
        ToDoubleFunction<ReserveMember> score = member -> perToken ? member.marginal / member.tokens : member.marginal;
        List<ReserveMember> contenders = new ArrayList<>(leaders);
        contenders.removeIf(member -> member.tokens > mostTokens || !hasRoom(member) || byId.get(member.id) != member);
        double threshold = Math.min(ceiling, narrow(contenders, score));
        for (int i = 0; i < members.size(); i++) {
            double least = bounds.least(i, distance);
            if ((perToken ? least / members.get(i).tokens : least) <= threshold
                    && members.get(i).tokens <= mostTokens) {
                if (hasRoom(members.get(i))) {
                    contenders.add(members.get(i));
                } else {
                    bounds.exclude(i);
                }
                if (contenders.size() == BATCH) {
                    threshold = Math.min(ceiling, narrow(contenders, score));
                }
            }
        }
        leaders = contenders;
        return narrow(contenders, score) < ceiling ? Optional.of(contenders.get(0).id) : Optional.empty();
    }

    private boolean hasRoom(ReserveMember member) {
        return quota.hasRoom(member.group, member.tokens);
    }

    /** Whether there are members, and the cap lets none of them in. */
    boolean isCappedOut() {
        return !members.isEmpty() && members.stream().noneMatch(this::hasRoom);
    }

    /** How many of the members the cap would let in. */
    long capacity() {
        return quota.capacity(HashMultiset.create(Lists.transform(members, member -> member.group)));
    }

    /** Gives each group its share of a higher budget. */
    void raiseQuota(int budget) {
        quota.setBudget(budget);
        members.forEach(this::noteBound);
    }

    /** Re-evaluates the contenders, leaves the best few in order, and returns the lowest score. */
    private double narrow(List<ReserveMember> contenders, ToDoubleFunction<ReserveMember> score) {
        reevaluate(contenders.stream().filter(this::isStale).toList());
        if (exact) {
            resolve(contenders);
        }
        List<ReserveMember> best =
                contenders.stream().distinct().collect(Comparators.least(LEADERS, lowestFirst(score)));
        contenders.clear();
        contenders.addAll(best);
        return best.isEmpty() ? Double.POSITIVE_INFINITY : score.applyAsDouble(best.get(0));
    }

    /** Reads the shifts of all that could be the best, so that the lowest marginal among the contenders is exact. */
    private void resolve(List<ReserveMember> contenders) {
        double lowest = contenders.stream()
                .mapToDouble(member -> member.marginal + member.error)
                .min()
                .orElse(0);
        contenders.sort(lowestFirst(member -> member.marginal));
        for (ReserveMember member : contenders) {
            if (member.error > 0 && member.marginal - member.error <= lowest) {
                evaluateExactly(member);
                lowest = Math.min(lowest, member.marginal);
            }
        }
    }

    // Ties go by id, so that the order of arrival decides nothing.
    private static Comparator<ReserveMember> lowestFirst(ToDoubleFunction<ReserveMember> score) {
        return Comparator.comparingDouble(score).thenComparing(member -> member.id);
    }

    /** Moves a member into S, and returns the marginal that it had. */
    Marginal admit(Scored candidate) {
        ReserveMember member = requireNonNull(byId.get(candidate.id()));
        quota.take(member.group, member.tokens);
        remove(member);
        return include(candidate);
    }

    /** Adds to S a row that is no member and has its slot, and returns the marginal that it had. */
    Marginal include(Scored admitted) {
        Marginal marginal = accumulator.add(admitted);
        readAccumulator();
        distance.advance(admitted, w);
        return marginal;
    }

    /** Evaluates every member again, after S and the quota have changed by other than an admission. */
    void reevaluateAll() {
        readAccumulator();
        distance = new DistanceBound(w);
        members.forEach(member -> member.correction = 0);
        reevaluate(members);
    }

    /** Keeps half of the limit by best marginal and half at random, so that a flood of lookalikes cannot crowd out the rest. */
    void trim(int limit) {
        if (members.size() <= limit) {
            return;
        }
        int evictions = members.size() - limit;
        reevaluate(members.stream()
                .filter(this::isStale)
                .collect(Comparators.least(
                        Ints.saturatedCast((long) REEVALUATED_PER_EVICTION * evictions),
                        Comparator.<ReserveMember>comparingInt(member -> member.evaluatedAt))));
        if (quota.isCapped()) {
            surplusUnderCap(limit).forEach(this::remove);
            return;
        }
        allButLowest(limit - limit / 2)
                .collect(Comparators.greatest(
                        evictions, Comparator.<ReserveMember>comparingLong(member -> member.randomKey)))
                .forEach(this::remove);
    }

    /**
     * The members to evict if each group may have only its share of each half, while other groups want the room. The best
     * half is twice the budget or more, so it can fill the budget whenever all the members can.
     */
    private List<ReserveMember> surplusUnderCap(int limit) {
        int best = limit - limit / 2;
        List<ReserveMember> byMarginal =
                members.stream().sorted(lowestFirst(member -> member.marginal)).toList();
        List<ReserveMember> others = quota.excessLast(byMarginal, member -> member.group, best).stream()
                .skip(best)
                .sorted(Comparator.comparingLong(member -> member.randomKey))
                .toList();
        return quota.excessLast(others, member -> member.group, limit / 2).subList(limit / 2, others.size());
    }

    /** In no order. Sorting the marginals alone is several times quicker than sorting the members. */
    private Stream<ReserveMember> allButLowest(int count) {
        double cut =
                members.stream().mapToDouble(member -> member.marginal).sorted().toArray()[count];
        long below = members.stream().filter(member -> member.marginal < cut).count();
        Stream<ReserveMember> tied =
                members.stream().filter(member -> member.marginal == cut).sorted(lowestFirst(member -> cut));
        return Stream.concat(tied.skip(count - below), members.stream().filter(member -> member.marginal > cut));
    }

    /** Removes a candidate, and returns whether it was a member. */
    boolean discard(String id) {
        ReserveMember member = byId.get(id);
        if (member != null) {
            remove(member);
        }
        return member != null;
    }

    private void remove(ReserveMember member) {
        ReserveMember last = members.get(members.size() - 1);
        members.set(member.index, last);
        last.index = member.index;
        noteBound(last);
        members.remove(members.size() - 1);
        byId.remove(member.id);
        shifts.remove(member.id);
        store.remove(member.id);
    }

    private boolean isStale(ReserveMember member) {
        return member.evaluatedAt != distance.now();
    }

    private void reevaluate(List<ReserveMember> some) {
        ((long) some.size() * w.length < PARALLEL_PRODUCTS ? some.stream() : some.parallelStream())
                .forEach(this::reevaluate);
    }

    private void reevaluate(ReserveMember member) {
        if (!member.isSketched || w.length == 0 || member.sensitivity == 0) {
            evaluateExactly(member);
            return;
        }
        SketchedSelection selection = sketched.get();
        Sketch sketch = store.sketch(member.id);
        member.marginal = member.correction + ranking(member, selection.overlap(sketch));
        member.error =
                accumulator.marginal(0, emphasis * selection.error(sketch), 0).interaction();
        member.evaluatedAt = distance.now();
        noteBound(member);
    }

    private void evaluateExactly(ReserveMember member) {
        member.error = 0;
        double overlap = w.length == 0 || member.sensitivity == 0 ? 0 : overlap(member);
        member.marginal = ranking(member, overlap);
        member.evaluatedAt = distance.now();
        noteBound(member);
    }

    private void noteBound(ReserveMember member) {
        bounds.set(member, exact ? member.error : 0);
    }

    private double overlap(ReserveMember member) {
        return member.isBfloat16
                ? shifts.overlap(member.id, w)
                : Vectors.dot(w, store.get(member.id).shift().vector());
    }
}
