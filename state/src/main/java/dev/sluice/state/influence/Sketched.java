package dev.sluice.state.influence;

import dev.sluice.state.ShareCap;
import org.jspecify.annotations.Nullable;

/**
 * A candidate as it travels to a stream's selector: with a sketch in place of its vectors, and none of its text.
 *
 * @param percentiles null if there is no sample to compare with
 * @param group the {@linkplain ShareCap#groupOf group} that it has under its target's cap
 */
public record Sketched(
        String id,
        String fingerprint,
        int tokens,
        double gain,
        double selfInteraction,
        Sketch sketch,
        @Nullable Percentiles percentiles,
        long group)
        implements Candidate {}
