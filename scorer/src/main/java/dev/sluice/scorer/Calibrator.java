package dev.sluice.scorer;

import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.FineTuner;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.model.Training;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.BlockMatrix;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.Reference;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;

/** Makes the reference from a sample of the candidates: warms the model up, then measures G. */
public final class Calibrator {
    private static final double WARMUP_SHARE = 0.05;
    private static final int LEAST_WARMUP = 128;

    /** Draws for G, per entry of a block's side. Fewer leave it too noisy to invert. */
    private static final int DRAWS_PER_ENTRY = 3;

    private Calibrator() {}

    /** The result does not depend on the sample's order. */
    public static Reference calibrate(ModelSource source, List<Example> sample, Progress progress) {
        ModelSettings settings = source.settings();
        int warmup = !settings.trains()
                ? 0
                : Objects.requireNonNullElse(
                        settings.warmup(), Math.max(LEAST_WARMUP, (int) (WARMUP_SHARE * sample.size())));
        int draws = DRAWS_PER_ENTRY * settings.projection() * settings.projection();
        List<Tokens> rows = uniform(source, sample, warmup + draws);
        if (rows.isEmpty()) {
            throw new InputException("no row has a reply within the first "
                    + source.encoder().maxTokens() + " tokens. Raise --max-tokens.");
        }
        Model model = source.model();
        model.merge(source.adapter());
        Adapter adapter = warmup == 0
                ? source.adapter()
                : warmUp(model, rows.subList(0, Math.min(warmup, rows.size())), settings, progress);
        model.merge(adapter);

        // From the other end, so that G is measured on rows that the warm-up has not seen, as far as they go.
        int perRow = Curvature.drawsPerRow(draws, rows.size());
        List<Tokens> measured = rows.subList(rows.size() - Curvature.drawsPerRow(draws, perRow), rows.size());
        List<float[]> drawn =
                model
                        .gradients(measured, false, perRow, progress.start("Measuring curvature", measured.size()))
                        .stream()
                        .flatMap(gradient -> gradient.draws().stream())
                        .toList();
        BlockMatrix preconditioner = new Curvature(drawn, model.blockSize()).dampedInverse();
        return new Reference(source.recipe(), adapter.rank(), adapter.alpha(), adapter.weights(), preconditioner);
    }

    private static Adapter warmUp(Model model, List<Tokens> rows, ModelSettings settings, Progress progress) {
        Training training = settings.tuning().on(model.architecture(), settings.seed());
        return new FineTuner(model, training)
                .train(rows, progress.start("Warming up", (long) rows.size() * training.epochs()));
    }

    /** Up to {@code count} usable rows, by lot. Scoring reports the unusable ones. */
    private static List<Tokens> uniform(ModelSource source, List<Example> sample, int count) {
        Map<Long, Example> byLot = new TreeMap<>();
        for (Example example : sample) {
            Hasher lot = Hashing.sha256().newHasher().putLong(source.settings().seed());
            byLot.put(lot.putBytes(example.contentHash().asBytes()).hash().asLong(), example);
        }
        return byLot.values().stream()
                .flatMap(example -> source.encoder().encode(List.of(example), rejection -> {}).stream())
                .limit(count)
                .toList();
    }
}
