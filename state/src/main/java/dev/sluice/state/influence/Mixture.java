package dev.sluice.state.influence;

import dev.sluice.state.Part;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;

/**
 * A target of several parts: f = sum of c_p f_p, and so too its gradient and H_f. A part's share c_p is in proportion
 * to its weight times the square root of its replies' mean length, which is capped.
 *
 * <p>The loss of a short reply moves far more than that of a long one. With equal shares, such parts take every slot.
 */
public final class Mixture {
    /** In tokens. Without a cap, the part with the longest replies crowds out those of middling length. */
    private static final double LONG_REPLY = 40;

    private Mixture() {}

    /** {@code summarise} gives one part's summary. */
    public static Summary of(List<Part> parts, Function<Part, Summary> summarise) {
        List<Summary> summaries = parts.stream().map(summarise).toList();
        if (parts.size() == 1) {
            return summaries.get(0);
        }
        double[] shares =
                shares(parts, part -> summaries.get(parts.indexOf(part)).replyLength());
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

    /** c_p for each part, given the mean length of its replies in tokens. */
    public static double[] shares(List<Part> parts, ToDoubleFunction<Part> replyLength) {
        double[] shares = parts.stream()
                .mapToDouble(part -> part.weight() * Math.sqrt(Math.min(replyLength.applyAsDouble(part), LONG_REPLY)))
                .toArray();
        double total = Arrays.stream(shares).sum();
        return Arrays.stream(shares).map(share -> share / total).toArray();
    }
}
