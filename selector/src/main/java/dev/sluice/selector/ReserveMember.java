package dev.sluice.selector;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.math.Vectors;
import org.jspecify.annotations.Nullable;

/** A candidate in a {@link Reserve}, less its vectors. */
final class ReserveMember {
    final String id;
    final long randomKey;
    final int tokens;
    final double gain;
    final double selfInteraction;

    /** The most that its marginal changes for each unit that S moves. */
    final double sensitivity;

    /** Whether its shift can be held with no loss, as the scorer's always can. */
    final boolean isBfloat16;

    /** Without the codes. Null if it came with its shift. */
    final @Nullable Sketch sketch;

    double marginal;

    /** The most by which that can be wrong, since it was taken from the sketch. */
    double error;

    /** By how much the sketch's marginal fell short, when it was last checked and found to have the wrong sign. */
    double correction;

    int evaluatedAt;

    /** Where it is in the list of members. */
    int index;

    ReserveMember(Scored candidate, double sensitivity) {
        id = candidate.id();
        randomKey = Hashing.murmur3_128().hashString(id, UTF_8).asLong();
        tokens = candidate.shift().tokens();
        gain = candidate.gain();
        selfInteraction = candidate.selfInteraction();
        this.sensitivity = sensitivity;
        isBfloat16 = Vectors.isBfloat16(candidate.shift().vector());
        Sketch whole = candidate.sketch();
        sketch = whole == null ? null : new Sketch(new byte[0], whole.scale(), whole.rounding(), whole.dropped());
    }
}
