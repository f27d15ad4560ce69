package dev.sluice.state.influence;

import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * A target of several parts: f = sum of c_p f_p. One part's gains can be twenty times another's, and with equal shares c_p it
 * would take every slot. So a share is the part's weight times a correction.
 */
public final class Mixture {
    /** In tokens. Without a cap, the part with the longest replies crowds out those of middling length. */
    private static final double LONG_REPLY = 40;

    private Mixture() {}

    /** With the {@link #shares} that the replies' lengths give. {@code summarise} gives one part's summary. */
    public static Summary of(List<Part> parts, Function<Part, Summary> summarise) {
        return byLength(parts, parts.stream().map(summarise).toList());
    }

    /**
     * With all that a sample of the candidates tells. An automatic diversity fits each part its own N_p, since under one
     * N a part can get only rows with one answer. The target's N is their harmonic mean, and H_f takes up the rest.
     */
    public static Summary of(Target target, Function<Part, Summary> summarise, List<Shift> sample) {
        List<Part> parts = target.parts();
        TargetSettings settings = target.settings();
        List<Summary> summaries = parts.stream().map(summarise).toList();
        List<AutoDiversity> fits =
                settings.autoDiversity() && parts.size() > 1 ? fits(target, summaries, sample) : List.of();
        if (fits.size() < parts.size()) {
            return byLength(parts, summaries).against(sample, target);
        }
        // b / N is what one of its best rows does for a part. Levelling that fully would spend too much on parts that
        // gain little.
        double[] shares = weighted(
                parts, p -> Math.sqrt(fits.get(p).trainSize() / fits.get(p).bestGain()));
        IntToDoubleFunction steepness = p -> shares[p] / fits.get(p).trainSize();
        double n = 1 / IntStream.range(0, shares.length).mapToDouble(steepness).sum();
        return sum(summaries, shares, p -> n * steepness.applyAsDouble(p)).scaled(settings.trainSize() / n, sample);
    }

    /** Of those parts that the sample can fit. */
    private static List<AutoDiversity> fits(Target target, List<Summary> summaries, List<Shift> sample) {
        double[] weights = weighted(target.parts(), p -> 1);
        int budget = target.settings().budget();
        return IntStream.range(0, weights.length)
                .mapToObj(p -> AutoDiversity.fit(summaries.get(p), Math.sqrt(weights[p]) * budget, sample))
                .flatMap(Optional::stream)
                .toList();
    }

    private static Summary byLength(List<Part> parts, List<Summary> summaries) {
        if (parts.size() == 1) {
            return summaries.get(0);
        }
        double[] shares =
                shares(parts, part -> summaries.get(parts.indexOf(part)).replyLength());
        return sum(summaries, shares, p -> shares[p]);
    }

    private static Summary sum(List<Summary> summaries, double[] shares, IntToDoubleFunction curvatureShare) {
        Summary first = summaries.get(0);
        float[] gradient = new float[first.gradient().length];
        float[] curvature = new float[first.curvature().values().length];
        double loss = 0;
        double replyLength = 0;
        for (int p = 0; p < shares.length; p++) {
            Summary part = summaries.get(p);
            double share = shares[p];
            Vectors.addTo(gradient, part.gradient(), share);
            Vectors.addTo(curvature, part.curvature().values(), curvatureShare.applyAsDouble(p));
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
        return weighted(parts, p -> Math.sqrt(Math.min(replyLength.applyAsDouble(parts.get(p)), LONG_REPLY)));
    }

    private static double[] weighted(List<Part> parts, IntToDoubleFunction correction) {
        double[] shares = IntStream.range(0, parts.size())
                .mapToDouble(p -> parts.get(p).weight() * correction.applyAsDouble(p))
                .toArray();
        double total = Arrays.stream(shares).sum();
        return Arrays.stream(shares).map(share -> share / total).toArray();
    }
}
