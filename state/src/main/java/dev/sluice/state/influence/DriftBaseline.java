package dev.sluice.state.influence;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.sluice.state.math.Vectors;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The baseline for drift detection: the gains, for one target, and the lengths of a uniform sample of the rows that the reference was made from. */
public record DriftBaseline(List<Double> gains, List<Integer> lengths) {
    public static final DriftBaseline NONE = new DriftBaseline(List.of(), List.of());

    /** With fewer rows, the sample's own noise would pass for drift. */
    private static final int LEAST = 100;

    public static DriftBaseline of(List<Shift> sample, float[] targetGradient) {
        return new DriftBaseline(
                sample.stream()
                        .map(shift -> Vectors.dot(targetGradient, shift.vector()))
                        .toList(),
                sample.stream().map(Shift::tokens).toList());
    }

    /** Where a candidate stands in the sample. Null if the sample is too small to tell. */
    public @Nullable Percentiles place(Candidate candidate) {
        if (gains.size() < LEAST) {
            return null;
        }
        // Ties are broken at random, or rows of one length would all stand at one point.
        double tieBreak =
                (Hashing.murmur3_128().hashString(candidate.id(), UTF_8).asLong() >>> 11) * 0x1p-53;
        return new Percentiles(
                percentile(gains, candidate.gain(), tieBreak), percentile(lengths, candidate.tokens(), tieBreak));
    }

    private static double percentile(List<? extends Number> sample, double value, double tieBreak) {
        return sample.stream()
                .mapToDouble(Number::doubleValue)
                .map(other -> other < value ? 1 : other == value ? tieBreak : 0)
                .average()
                .orElseThrow();
    }
}
