package dev.sluice.selector;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.Comparators;
import com.google.common.hash.Hashing;
import dev.sluice.state.Marginal;
import dev.sluice.state.Scored;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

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

        double marginal;
        int pricedAt;

        Member(Scored candidate, double reach) {
            id = candidate.id();
            lot = Hashing.murmur3_128().hashString(id, UTF_8).asLong();
            tokens = candidate.shift().tokens();
            gain = candidate.gain();
            selfInteraction = candidate.selfInteraction();
            this.reach = reach;
        }
    }

    /** A trim prices this many of the stalest members again for each one that has to leave. */
    private static final int PRICED_PER_LEAVER = 16;

    // Ties go by id, so that the order of arrival decides nothing.
    private static final Comparator<Member> BEST_FIRST =
            Comparator.<Member>comparingDouble(member -> member.marginal).thenComparing(member -> member.id);

    private final Accumulator accumulator;
    private final Vault vault;
    private final HeldShifts shifts;
    private final List<Member> members = new ArrayList<>();
    private Odometer odometer;
    private float[] w;
    private @Nullable Member runnerUp;

    /** {@code memory} is the most bytes of shifts to hold. */
    Reserve(Accumulator accumulator, Vault vault, long memory) {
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
        if (member.reach > 0) {
            shifts.put(member.id, candidate.shift().vector());
        }
        price(member);
        members.add(member);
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
        Member best = null;
        double lowest = ceiling;
        double second = Double.POSITIVE_INFINITY;
        // Starting with the last runner-up sets a high bar at once.
        for (int i = runnerUp == null ? 0 : -1; i < members.size(); i++) {
            Member member = i < 0 ? requireNonNull(runnerUp) : members.get(i);
            if (member.tokens > mostTokens || member == best) {
                continue;
            }
            double cost = perToken ? member.tokens : 1;
            if (member.pricedAt != odometer.now()
                    && member.marginal - member.reach * odometer.since(member.pricedAt) <= lowest * cost) {
                price(member);
            }
            double score = perToken ? member.marginal / cost : member.marginal;
            if (score < lowest || (score == lowest && best != null && member.id.compareTo(best.id) < 0)) {
                runnerUp = best;
                second = lowest;
                best = member;
                lowest = score;
            } else if (score < second) {
                runnerUp = member;
                second = score;
            }
        }
        return Optional.ofNullable(best).map(member -> member.id);
    }

    /** Moves a member into S, and returns the marginal that it had. */
    Marginal admit(Scored candidate) {
        Marginal marginal = accumulator.marginal(candidate);
        remove(Set.of(candidate.id()));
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
        members.forEach(this::price);
    }

    /** Keeps half of the limit by best marginal and half by lot, so that a flood of lookalikes cannot crowd out the rest. */
    void trim(int limit) {
        if (members.size() <= limit) {
            return;
        }
        members.stream()
                .filter(member -> member.pricedAt != odometer.now())
                .sorted(Comparator.comparingInt(member -> member.pricedAt))
                .limit((long) PRICED_PER_LEAVER * (members.size() - limit))
                .forEach(this::price);
        remove(members.stream()
                .sorted(BEST_FIRST)
                .skip(limit - limit / 2)
                .collect(Comparators.greatest(
                        members.size() - limit, Comparator.<Member>comparingLong(member -> member.lot)))
                .stream()
                .map(member -> member.id)
                .collect(Collectors.toSet()));
    }

    private void remove(Set<String> ids) {
        members.removeIf(member -> ids.contains(member.id));
        if (runnerUp != null && ids.contains(runnerUp.id)) {
            runnerUp = null;
        }
        ids.forEach(shifts::remove);
        ids.forEach(vault::remove);
    }

    private void price(Member member) {
        double overlap = w.length == 0 || member.reach == 0 ? 0 : shifts.overlap(member.id, w);
        member.marginal = accumulator
                .marginal(member.gain, overlap, member.selfInteraction)
                .total();
        member.pricedAt = odometer.now();
    }
}
