package dev.sluice.scorer;

import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.Epoch;
import dev.sluice.scorer.model.FineTuner;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.model.Training;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.SeededShuffle;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.math.BlockMatrix;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

/** Makes the reference from a sample of the candidates: warms the model up, then measures G. */
public final class Calibrator {
    private static final double WARMUP_SHARE = 0.05;
    private static final int LEAST_WARMUP = 128;

    /** The warm-up only teaches the model the rows' form, which takes no more rows in a large pool. */
    private static final int MOST_WARMUP = 256;

    /** Draws for G. Each gives k samples of a k x k factor, so this does not grow with k. */
    private static final int DRAWS = 128;

    private static final int BASELINE_ROWS = 200;

    /** Enough to fit a target's N, and too few to be used for drift, which the warm-up's rows would mislead. */
    private static final int LEAST_BASELINE_ROWS = 64;

    private Calibrator() {}

    /** The result does not depend on the sample's order. */
    public static Reference calibrate(ModelSource source, List<Example> sample, Progress progress) {
        ModelSettings settings = source.settings();
        int warmup = warmUpRows(settings, sample.size(), MOST_WARMUP);

        List<Tokens> rows = uniform(source, sample, warmup + DRAWS);
        if (rows.isEmpty()) {
            throw new InputException("no row has a reply within the first "
                    + source.encoder().maxTokens() + " tokens. Raise --max-tokens.");
        }
        Model model = source.model();
        model.merge(source.adapter());
        Adapter adapter = warmup == 0
                ? source.adapter()
                : warmUp(source, rows.subList(0, Math.min(warmup, rows.size())), progress, epoch -> {});
        model.merge(adapter);

        // From the other end, so that G is measured on rows that the warm-up has not seen, as far as they go.
        int perRow = Curvature.drawsPerRow(DRAWS, rows.size());
        List<Tokens> measured = rows.subList(rows.size() - Curvature.drawsPerRow(DRAWS, perRow), rows.size());
        List<Gradient> gradients =
                model.gradients(measured, false, perRow, progress.start("Measuring curvature", measured.size()));
        if (gradients.stream().noneMatch(Gradient::fits)) {
            throw new InputException(gradients.get(0).rejection().toString());
        }
        List<float[]> drawn = gradients.stream()
                .flatMap(gradient -> gradient.draws().stream())
                .toList();
        BlockMatrix preconditioner = new Curvature(drawn, model.blockSize()).dampedInverse();
        return new Reference(
                source.pinnedRecipe(), adapter.rank(), adapter.alpha(), adapter.weights(), preconditioner, List.of());
    }

    /** Runs LESS's warm-up, for its state after each epoch. It is that of {@link #calibrate}, with no cap on its rows. */
    public static List<Epoch> epochs(ModelSource source, List<Example> sample, Progress progress) {
        List<Epoch> epochs = new ArrayList<>();
        source.model().merge(Adapter.NONE);
        warmUp(
                source,
                uniform(source, sample, warmUpRows(source.settings(), sample.size(), Integer.MAX_VALUE)),
                progress,
                epochs::add);
        return epochs;
    }

    /** Rows that a target's N is fitted to, and that a stream is compared with: those that calibration has not used, as far as they go. */
    public static List<Example> baselineRows(ModelSource source, List<Example> sample) {
        int warmup = warmUpRows(source.settings(), sample.size(), MOST_WARMUP);
        List<Tokens> rows = uniform(source, sample, warmup + DRAWS + BASELINE_ROWS);
        return rows.stream()
                .skip(Math.max(
                        0,
                        Ints.constrainToRange(warmup, rows.size() - BASELINE_ROWS, rows.size() - LEAST_BASELINE_ROWS)))
                .map(Tokens::example)
                .toList();
    }

    /** How many rows calibration passes through the model, forward and back, given a sample of that many. */
    public static long passes(ModelSettings settings, long sampleRows) {
        long warmup = Math.min(warmUpRows(settings, sampleRows, MOST_WARMUP), sampleRows);
        return warmup * settings.tuning().epochs() + DRAWS;
    }

    private static int warmUpRows(ModelSettings settings, long sampleRows, int most) {
        return !settings.trains()
                ? 0
                : Objects.requireNonNullElse(
                        settings.warmup(),
                        Ints.constrainToRange((int) (WARMUP_SHARE * sampleRows), LEAST_WARMUP, most));
    }

    private static Adapter warmUp(ModelSource source, List<Tokens> rows, Progress progress, Consumer<Epoch> epochs) {
        Training training = source.training();
        return new FineTuner(source.model(), training)
                .train(rows, progress.start("Warming up", (long) rows.size() * training.epochs()), epochs);
    }

    /** Up to {@code count} usable rows, at random. Scoring reports the unusable ones. */
    private static List<Tokens> uniform(ModelSource source, List<Example> sample, int count) {
        return source.encoder()
                .encodeLazily(
                        Lists.transform(
                                SeededShuffle.order(sample, source.settings().seed()), sample::get),
                        rejection -> {})
                .limit(count)
                .toList();
    }
}
