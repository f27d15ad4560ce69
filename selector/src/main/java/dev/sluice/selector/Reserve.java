package dev.sluice.selector;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.sluice.state.Marginal;
import dev.sluice.state.Scored;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The candidates that wait for a slot, each with its marginal given the admissions so far. */
final class Reserve {
    /** A candidate, less what only its admission needs. */
    private static final class Member {
        final String id;
        final long lot;
        final int tokens;
        final double gain;
        final double selfInteraction;
        final float[] shift;
        double marginal;

        Member(Scored candidate) {
            id = candidate.id();
            lot = Hashing.murmur3_128().hashString(id, UTF_8).asLong();
            tokens = candidate.shift().tokens();
            gain = candidate.gain();
            selfInteraction = candidate.selfInteraction();
            shift = candidate.shift().vector();
        }
    }

    // Ties go by id, so that the order of arrival decides nothing.
    private static final Comparator<Member> BEST_FIRST =
            Comparator.<Member>comparingDouble(member -> member.marginal).thenComparing(member -> member.id);

    private final Accumulator accumulator;
    private final Map<String, Member> members = new LinkedHashMap<>();

    Reserve(Accumulator accumulator) {
        this.accumulator = accumulator;
    }

    int size() {
        return members.size();
    }

    void add(Scored candidate) {
        Member member = new Member(candidate);
        price(member);
        members.put(member.id, member);
    }

    /** The id with the lowest marginal, if that is below the ceiling. */
    Optional<String> best(double ceiling) {
        return members.values().stream()
                .min(BEST_FIRST)
                .filter(member -> member.marginal < ceiling)
                .map(member -> member.id);
    }

    /** The id with the lowest marginal per token, of those that have at most this many. */
    Optional<String> bestPerToken(long most) {
        return members.values().stream()
                .filter(member -> member.tokens <= most)
                .min(Comparator.<Member>comparingDouble(member -> member.marginal / member.tokens)
                        .thenComparing(member -> member.id))
                .map(member -> member.id);
    }

    /** Moves a member into S, and returns the marginal that it had. */
    Marginal admit(Scored candidate) {
        Marginal marginal = accumulator.marginal(candidate);
        members.remove(candidate.id());
        accumulator.add(candidate.curved());
        members.values().forEach(this::price);
        return marginal;
    }

    /** Empties S. */
    void startOver() {
        accumulator.clear();
        members.values().forEach(this::price);
    }

    /**
     * Keeps half of the limit by best marginal and half by lot, so that a flood of lookalikes cannot crowd out the rest.
     *
     * @return the ids that left
     */
    List<String> trim(int limit) {
        if (members.size() <= limit) {
            return List.of();
        }
        List<String> left = members.values().stream()
                .sorted(BEST_FIRST)
                .skip(limit - limit / 2)
                .sorted(Comparator.comparingLong(member -> member.lot))
                .skip(limit / 2)
                .map(member -> member.id)
                .toList();
        left.forEach(members::remove);
        return left;
    }

    private void price(Member member) {
        member.marginal = accumulator
                .marginal(member.gain, accumulator.overlap(member.shift), member.selfInteraction)
                .total();
    }
}
