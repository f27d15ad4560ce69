package dev.sluice.selector;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.Comparators;
import com.google.common.hash.Hashing;
import com.google.common.primitives.Ints;
import dev.sluice.state.Marginal;
import dev.sluice.state.Scored;
import dev.sluice.state.Vectors;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.function.ToDoubleFunction;

/**
 * Lazy greedy over the candidates that wait for a slot, each with its marginal as it last stood.
 *
 * <p>H_f is positive semi-definite, so by Cauchy-Schwarz a marginal has since changed by at most sqrt(q) r / N^2, where
 * r is how far S has moved. Only a candidate that this could make the best is re-evaluated. The picks are those of
 * evaluating every candidate after every admission.
 */
final class Reserve {
    /** A candidate, less its vectors. */
    private static final class Member {
        final String id;
        final long randomKey;
        final int tokens;
        final double gain;
        final double selfInteraction;
        /** The most that its marginal changes for each unit that S moves. */
        final double sensitivity;

        /** Whether its shift can be held with no loss, as the scorer's always can. */
        final boolean isBfloat16;

        double marginal;
        int evaluatedAt;
        /** Where it is in the list of members. */
        int index;

        Member(Scored candidate, double sensitivity) {
            id = candidate.id();
            randomKey = Hashing.murmur3_128().hashString(id, UTF_8).asLong();
            tokens = candidate.shift().tokens();
            gain = candidate.gain();
            selfInteraction = candidate.selfInteraction();
            this.sensitivity = sensitivity;
            isBfloat16 = Vectors.isBfloat16(candidate.shift().vector());
        }
    }

    /** A trim re-evaluates this many of the stalest members for each one that it evicts. */
    private static final int REEVALUATED_PER_EVICTION = 16;

    /** The best few of one search start the next, which gives a tight threshold at once. */
    private static final int LEADERS = 8;
    /** The members that are re-evaluated together, before the threshold is set again. */
    private static final int BATCH = 256;
    /** Below this many products, sharing them among the cores costs more than it saves. */
    private static final int PARALLEL_PRODUCTS = 1 << 17;

    private final Accumulator accumulator;
    private final Vault vault;
    private final ShiftLruCache shifts;
    private final List<Member> members = new ArrayList<>();
    private final Map<String, Member> byId = new HashMap<>();
    private DistanceBound distance;
    private float[] w;
    private List<Member> leaders = List.of();

    /** {@code memory} gives the most bytes of shifts to hold. */
    Reserve(Accumulator accumulator, Vault vault, LongSupplier memory) {
        this.accumulator = accumulator;
        this.vault = vault;
        shifts = new ShiftLruCache(vault, memory);
        w = accumulator.w();
        distance = new DistanceBound(w);
    }

    int size() {
        return members.size();
    }

    void add(Scored candidate) {
        Member member = new Member(
                candidate,
                accumulator
                        .marginal(0, Math.sqrt(Math.max(0, candidate.selfInteraction())), 0)
                        .interaction());
        if (member.sensitivity > 0 && member.isBfloat16) {
            shifts.put(member.id, Vectors.toBfloat16(candidate.shift().vector()));
        }
        reevaluate(member);
        member.index = members.size();
        members.add(member);
        byId.put(member.id, member);
    }

    /** The id with the lowest marginal, if that is below the ceiling. */
    Optional<String> best(double ceiling) {
        return best(ceiling, false, Long.MAX_VALUE);
    }

    /** The id with the lowest marginal per token, of those that have at most this many. */
    Optional<String> bestPerToken(long most) {
        return best(Double.POSITIVE_INFINITY, true, most);
    }

    private Optional<String> best(double ceiling, boolean perToken, long mostTokens) {
        ToDoubleFunction<Member> score = member -> perToken ? member.marginal / member.tokens : member.marginal;
        List<Member> contenders = new ArrayList<>(leaders);
        contenders.removeIf(member -> member.tokens > mostTokens || !byId.containsKey(member.id));
        double threshold = Math.min(ceiling, narrow(contenders, score));
        for (Member member : members) {
            double least = member.marginal - member.sensitivity * distance.since(member.evaluatedAt);
            if ((perToken ? least / member.tokens : least) <= threshold && member.tokens <= mostTokens) {
                contenders.add(member);
                if (contenders.size() == BATCH) {
                    threshold = Math.min(ceiling, narrow(contenders, score));
                }
            }
        }
        leaders = contenders;
        return narrow(contenders, score) < ceiling ? Optional.of(contenders.get(0).id) : Optional.empty();
    }

    /** Re-evaluates the contenders, leaves the best few in order, and returns the lowest score. */
    private double narrow(List<Member> contenders, ToDoubleFunction<Member> score) {
        reevaluate(contenders.stream().filter(this::isStale).toList());
        List<Member> best = contenders.stream().distinct().collect(Comparators.least(LEADERS, lowestFirst(score)));
        contenders.clear();
        contenders.addAll(best);
        return best.isEmpty() ? Double.POSITIVE_INFINITY : score.applyAsDouble(best.get(0));
    }

    // Ties go by id, so that the order of arrival decides nothing.
    private static Comparator<Member> lowestFirst(ToDoubleFunction<Member> score) {
        return Comparator.comparingDouble(score).thenComparing(member -> member.id);
    }

    /** Moves a member into S, and returns the marginal that it had. */
    Marginal admit(Scored candidate) {
        Marginal marginal = accumulator.marginal(candidate);
        remove(requireNonNull(byId.get(candidate.id())));
        accumulator.add(candidate.curved());
        w = accumulator.w();
        distance.advance(candidate, w);
        return marginal;
    }

    /** Empties S. */
    void startOver() {
        accumulator.clear();
        reevaluateAll();
    }

    /** For when S has changed by other than an admission. */
    void reevaluateAll() {
        w = accumulator.w();
        distance = new DistanceBound(w);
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
                        Comparator.<Member>comparingInt(member -> member.evaluatedAt))));
        members.stream()
                .sorted(lowestFirst(member -> member.marginal))
                .skip(limit - limit / 2)
                .collect(Comparators.greatest(evictions, Comparator.<Member>comparingLong(member -> member.randomKey)))
                .forEach(this::remove);
    }

    /** Does nothing if it is no member. */
    void discard(String id) {
        Member member = byId.get(id);
        if (member != null) {
            remove(member);
        }
    }

    private void remove(Member member) {
        Member last = members.get(members.size() - 1);
        members.set(member.index, last);
        last.index = member.index;
        members.remove(members.size() - 1);
        byId.remove(member.id);
        shifts.remove(member.id);
        vault.remove(member.id);
    }

    private boolean isStale(Member member) {
        return member.evaluatedAt != distance.now();
    }

    private void reevaluate(List<Member> some) {
        ((long) some.size() * w.length < PARALLEL_PRODUCTS ? some.stream() : some.parallelStream())
                .forEach(this::reevaluate);
    }

    private void reevaluate(Member member) {
        double overlap = w.length == 0 || member.sensitivity == 0 ? 0 : overlap(member);
        member.marginal = accumulator
                .marginal(member.gain, overlap, member.selfInteraction)
                .total();
        member.evaluatedAt = distance.now();
    }

    private double overlap(Member member) {
        return member.isBfloat16
                ? shifts.overlap(member.id, w)
                : Vectors.dot(w, vault.get(member.id).shift().vector());
    }
}
