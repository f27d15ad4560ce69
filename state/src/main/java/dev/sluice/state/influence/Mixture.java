package dev.sluice.state.influence;

import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;

/**
 * A target of several parts: f = sum of c_p f_p, and so too its gradient and H_f. One part's gains can be twenty times
 * another's, and with equal shares c_p it would take every slot. So a share is the part's weight times a correction.
 */
public final class Mixture {
    /** In tokens. Without a cap, the part with the longest replies crowds out those of middling length. */
    private static final double LONG_REPLY = 40;

    /** At 1, every part's best rows would gain alike, however little the pool has for it. */
    private static final double LEVELLING = 2.0 / 3;

    private Mixture() {}

    /** With the {@link #shares} that the replies' lengths give. {@code summarise} gives one part's summary. */
    public static Summary of(List<Part> parts, Function<Part, Summary> summarise) {
        return of(parts, summarise, List.of());
    }

    /** With all that a sample of the candidates tells. An automatic diversity fits the shares to it too. */
    public static Summary of(Target target, Function<Part, Summary> summarise, List<Shift> sample) {
        return of(target.parts(), summarise, target.settings().autoDiversity() ? sample : List.of())
                .against(sample, target);
    }

    private static Summary of(List<Part> parts, Function<Part, Summary> summarise, List<Shift> sample) {
        List<Summary> summaries = parts.stream().map(summarise).toList();
        if (parts.size() == 1) {
            return summaries.get(0);
        }
        double[] gains = summaries.stream()
                .mapToDouble(part -> AutoDiversity.bestGain(part, sample))
                .toArray();
        double[] shares = Arrays.stream(gains).allMatch(gain -> gain > 0)
                ? weighted(parts, part -> Math.pow(gains[parts.indexOf(part)], -LEVELLING))
                : shares(parts, part -> summaries.get(parts.indexOf(part)).replyLength());
        Summary first = summaries.get(0);
        float[] gradient = new float[first.gradient().length];
        float[] curvature = new float[first.curvature().values().length];
        double loss = 0;
        double replyLength = 0;
        for (int p = 0; p < shares.length; p++) {
            Summary part = summaries.get(p);
            double share = shares[p];
            Vectors.addTo(gradient, part.gradient(), share);
            Vectors.addTo(curvature, part.curvature().values(), share);
            loss += share * part.loss();
            replyLength += share * part.replyLength();
        }
        return new Summary(
                first.fingerprint(),
                summaries.stream().mapToInt(Summary::rows).sum(),
                replyLength,
                loss,
                gradient,
                new BlockMatrix(first.curvature().side(), curvature),
                DriftBaseline.NONE);
    }

    /** c_p from the mean length of each part's replies in tokens, since the loss of a short reply moves far more. */
    public static double[] shares(List<Part> parts, ToDoubleFunction<Part> replyLength) {
        return weighted(parts, part -> Math.sqrt(Math.min(replyLength.applyAsDouble(part), LONG_REPLY)));
    }

    private static double[] weighted(List<Part> parts, ToDoubleFunction<Part> correction) {
        double[] shares = parts.stream()
                .mapToDouble(part -> part.weight() * correction.applyAsDouble(part))
                .toArray();
        double total = Arrays.stream(shares).sum();
        return Arrays.stream(shares).map(share -> share / total).toArray();
    }
}
