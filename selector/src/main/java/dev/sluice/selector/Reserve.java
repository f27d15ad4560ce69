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
 * The candidates that wait for a slot, each with its marginal as it last stood.
 *
 * <p>H_f is positive semi-definite, so by Cauchy-Schwarz a marginal has since changed by at most sqrt(q) r / N^2, where
 * r is how far S has moved. Only a candidate that this could make the best is priced again. The picks are those of
 * pricing every candidate after every admission.
 */
final class Reserve {
    /** A candidate, less its vectors. */
    private static final class Member {
        final String id;
        final long lot;
        final int tokens;
        final double gain;
        final double selfInteraction;
        /** The most that its marginal changes for each unit that S moves. */
        final double reach;

        /** Whether its shift can be held with no loss, as the scorer's always can. */
        final boolean packs;

        double marginal;
        int pricedAt;
        /** Where it is in the list of members. */
        int place;

        Member(Scored candidate, double reach) {
            id = candidate.id();
            lot = Hashing.murmur3_128().hashString(id, UTF_8).asLong();
            tokens = candidate.shift().tokens();
            gain = candidate.gain();
            selfInteraction = candidate.selfInteraction();
            this.reach = reach;
            packs = Vectors.isBfloat16(candidate.shift().vector());
        }
    }

    /** A trim prices this many of the stalest members again for each one that has to leave. */
    private static final int PRICED_PER_LEAVER = 16;

    /** The best few of one search start the next, which sets a high bar at once. */
    private static final int LEADERS = 8;
    /** The members that are priced together, before the bar is set again. */
    private static final int BATCH = 256;
    /** Below this many products, sharing them among the cores costs more than it saves. */
    private static final int PARALLEL_PRODUCTS = 1 << 17;

    private final Accumulator accumulator;
    private final Vault vault;
    private final HeldShifts shifts;
    private final List<Member> members = new ArrayList<>();
    private final Map<String, Member> byId = new HashMap<>();
    private Odometer odometer;
    private float[] w;
    private List<Member> leaders = List.of();

    /** {@code memory} gives the most bytes of shifts to hold. */
    Reserve(Accumulator accumulator, Vault vault, LongSupplier memory) {
        this.accumulator = accumulator;
        this.vault = vault;
        shifts = new HeldShifts(vault, memory);
        w = accumulator.w();
        odometer = new Odometer(w);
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
        if (member.reach > 0 && member.packs) {
            shifts.put(member.id, Vectors.toBfloat16(candidate.shift().vector()));
        }
        price(member);
        member.place = members.size();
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
        double bar = Math.min(ceiling, narrow(contenders, score));
        for (Member member : members) {
            double least = member.marginal - member.reach * odometer.since(member.pricedAt);
            if ((perToken ? least / member.tokens : least) <= bar && member.tokens <= mostTokens) {
                contenders.add(member);
                if (contenders.size() == BATCH) {
                    bar = Math.min(ceiling, narrow(contenders, score));
                }
            }
        }
        leaders = contenders;
        return narrow(contenders, score) < ceiling ? Optional.of(contenders.get(0).id) : Optional.empty();
    }

    /** Prices the contenders, leaves the best few in order, and returns the lowest score. */
    private double narrow(List<Member> contenders, ToDoubleFunction<Member> score) {
        price(contenders.stream().filter(this::isStale).toList());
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
        odometer.advance(candidate, w);
        return marginal;
    }

    /** Empties S. */
    void startOver() {
        accumulator.clear();
        w = accumulator.w();
        odometer = new Odometer(w);
        price(members);
    }

    /** Keeps half of the limit by best marginal and half by lot, so that a flood of lookalikes cannot crowd out the rest. */
    void trim(int limit) {
        if (members.size() <= limit) {
            return;
        }
        int leavers = members.size() - limit;
        price(members.stream()
                .filter(this::isStale)
                .collect(Comparators.least(
                        Ints.saturatedCast((long) PRICED_PER_LEAVER * leavers),
                        Comparator.<Member>comparingInt(member -> member.pricedAt))));
        members.stream()
                .sorted(lowestFirst(member -> member.marginal))
                .skip(limit - limit / 2)
                .collect(Comparators.greatest(leavers, Comparator.<Member>comparingLong(member -> member.lot)))
                .forEach(this::remove);
    }

    private void remove(Member member) {
        Member last = members.get(members.size() - 1);
        members.set(member.place, last);
        last.place = member.place;
        members.remove(members.size() - 1);
        byId.remove(member.id);
        shifts.remove(member.id);
        vault.remove(member.id);
    }

    private boolean isStale(Member member) {
        return member.pricedAt != odometer.now();
    }

    private void price(List<Member> some) {
        ((long) some.size() * w.length < PARALLEL_PRODUCTS ? some.stream() : some.parallelStream())
                .forEach(this::price);
    }

    private void price(Member member) {
        double overlap = w.length == 0 || member.reach == 0 ? 0 : overlap(member);
        member.marginal = accumulator
                .marginal(member.gain, overlap, member.selfInteraction)
                .total();
        member.pricedAt = odometer.now();
    }

    private double overlap(Member member) {
        return member.packs
                ? shifts.overlap(member.id, w)
                : Vectors.dot(w, vault.get(member.id).shift().vector());
    }
}
