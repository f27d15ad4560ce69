package dev.sluice.app.batch;

import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.math.Vectors;
import java.util.List;
import java.util.Optional;

/**
 * Ties a reference that 0.2.0 or 0.1.0 made to its weights, of which it knows only samples. At its first use, a few rows
 * are scored again. If they come out as the cache has them, the cache notes the hash of the whole weights.
 */
record WeightsCheck(ModelSource source, List<Example> pool, ShiftCache cache, Progress progress) {
    private static final int ROWS = 8;

    /** How far rounding may move a shift, as a share of its length. The cache keeps shifts in bfloat16. */
    private static final double ROUNDING_IN_FP32 = 0.02;

    private static final double ROUNDING_IN_BF16 = 0.25;

    boolean passes(Reference reference) {
        if (Json.parse(reference.recipe()).has(ModelSource.WEIGHTS_SHA256)) {
            return true;
        }
        String fingerprint = reference.fingerprint();
        Optional<String> noted = cache.weights(fingerprint);
        if (noted.isPresent()) {
            return noted.get().equals(source.weightsSha256());
        }
        if (!scoresAsBefore(reference, fingerprint)) {
            progress.remark(
                    "The cache was filled from other weights than this model has now, so the pool is scored again.");
            return false;
        }
        cache.keepWeights(fingerprint, source.weightsSha256());
        return true;
    }

    private boolean scoresAsBefore(Reference reference, String fingerprint) {
        List<Example> rows = pool.stream()
                .filter(row -> cache.scoredTokens(fingerprint, row).isPresent())
                .limit(ROWS)
                .toList();
        if (rows.isEmpty()) {
            return true;
        }
        double allowed = source.precision() == Precision.FP32 ? ROUNDING_IN_FP32 : ROUNDING_IN_BF16;
        try (Scorer scorer = new Scorer(source, reference)) {
            return scorer.shifts(rows, rejection -> {}, progress.start("Checking the cache", rows.size())).stream()
                    .allMatch(shift -> change(shift, fingerprint) <= allowed);
        }
    }

    private double change(Shift now, String fingerprint) {
        float[] kept = cache.shift(fingerprint, now.example()).orElseThrow().vector();
        float[] difference = now.vector().clone();
        Vectors.addTo(difference, kept, -1);
        return Math.sqrt(Vectors.dot(difference, difference) / Vectors.dot(kept, kept));
    }
}
