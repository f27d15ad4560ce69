package dev.sluice.selector;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.sluice.state.influence.Candidate;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.math.Vectors;

/** A candidate in a {@link Reserve}, less its vectors. */
final class ReserveMember {
    final String id;
    final long randomKey;
    final long group;
    final int tokens;
    final double gain;
    final double selfInteraction;

    /** The most that its marginal changes for each unit that S moves. */
    final double sensitivity;

    /** Whether its shift can be held with no loss, as the scorer's always can. */
    final boolean isBfloat16;

    final boolean isSketched;

    double marginal;

    /** The most by which that can be wrong, since it was taken from the sketch. */
    double error;

    /** By how much the sketch's marginal fell short, when it was last checked and found to have the wrong sign. */
    double correction;

    int evaluatedAt;

    /** Where it is in the list of members. */
    int index;

    ReserveMember(Candidate candidate, long group, double sensitivity) {
        id = candidate.id();
        randomKey = Hashing.murmur3_128().hashString(id, UTF_8).asLong();
        this.group = group;
        tokens = candidate.tokens();
        gain = candidate.gain();
        selfInteraction = candidate.selfInteraction();
        this.sensitivity = sensitivity;
        isSketched = candidate instanceof Sketched;
        isBfloat16 = !(candidate instanceof Candidate.WithShift whole)
                || Vectors.isBfloat16(whole.shift().vector());
    }
}
