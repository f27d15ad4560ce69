package dev.sluice.app.batch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.hash.HashCode;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.Scorer;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.storage.Store;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds what 0.1.0 and 0.2.0 put in a cache. They keyed an entry by a row's text, and 0.2.0 added "/v2" to the key of a row
 * whose tokens it had corrected. Their references know only samples of the weights.
 */
final class LegacyCache {
    private static final String CORRECTED = "/v2";
    private static final int CHECKED_ROWS = 8;

    /** How far rounding may move a shift, as a share of its length. The cache keeps shifts in bfloat16. */
    private static final double ROUNDING_IN_FP32 = 0.02;

    private static final double ROUNDING_IN_BF16 = 0.25;

    private final Store store;
    private final ModelSource source;
    private final Progress progress;

    /** Remembered, since only the chat template can tell, and a shift is read many times. */
    private final Map<HashCode, Boolean> corrected = new ConcurrentHashMap<>();

    LegacyCache(Store store, ModelSource source, Progress progress) {
        this.store = store;
        this.source = source;
        this.progress = progress;
    }

    /** Null unless the shift was made from the tokens that the row has now. Its "/v2" is a mark beside it. */
    byte @Nullable [] shift(String fingerprint, Example example) {
        String key = "shift/" + fingerprint + "/" + example.contentHash();
        byte[] kept = store.get(key);
        return kept != null && isCorrected(example) && !has(key + CORRECTED) ? null : kept;
    }

    byte @Nullable [] features(String maker, Example example) {
        return entry("features/" + maker + "/" + example.contentHash(), List.of(example));
    }

    /** Of one part of a target. */
    byte @Nullable [] summary(String fingerprint, List<Example> examples) {
        return entry("summary/" + fingerprint + "/" + Example.digest(examples), examples);
    }

    private byte @Nullable [] entry(String key, List<Example> examples) {
        return has(key) || has(key + CORRECTED) ? store.get(key + suffix(examples)) : null;
    }

    private boolean has(String key) {
        return store.get(key) != null;
    }

    private String suffix(List<Example> examples) {
        return examples.stream().anyMatch(this::isCorrected) ? CORRECTED : "";
    }

    private boolean isCorrected(Example example) {
        return corrected.computeIfAbsent(
                example.contentHash(), hash -> source.encoder().version(example) > 1);
    }

    /** The recipe as 0.2.0 wrote it, with no hash of whole files, and as 0.1.0 did, with no template for tools either. */
    List<JsonNode> recipes() {
        ObjectNode second = ((ObjectNode) Json.parse(source.recipe())).without(ModelSource.WEIGHTS_SHA256);
        return List.of(second, second.deepCopy().without(ModelSource.TOOL_TEMPLATE));
    }

    /** The maker of LESS's features. 0.2.0 kept no adapter to add to them with, so they serve only if none is missing. */
    Optional<String> lessMaker(ScoringSession session) {
        ReferenceChoice reference = session.reference();
        if (!reference.cached() || knowsItsWeights(reference.reference())) {
            return Optional.empty();
        }
        List<Example> sample = session.inputs().sample();
        String maker = "less/" + reference.fingerprint()
                + (reference.origin() == ReferenceChoice.Origin.SIMILAR_POOL ? "/" + Example.digest(sample) : "")
                + suffix(sample);
        boolean whole = session.targets().values().stream()
                        .flatMap(target -> target.allRows().stream())
                        .allMatch(row -> features(maker + CachedFeatures.TARGET, row.example()) != null)
                && session.pool().rows().stream()
                        .allMatch(row -> features(maker + CachedFeatures.CANDIDATE, row.example()) != null);
        return whole ? Optional.of(maker) : Optional.empty();
    }

    /**
     * Whether a reference may be used with the model's weights. At an earlier release's first use, a few of the pool's rows
     * are scored again. If they come out as the cache has them, the cache notes the hash of the whole weights.
     */
    boolean fitsWeights(Reference reference, List<Example> pool) {
        if (knowsItsWeights(reference)) {
            return true;
        }
        String key = "weights/" + reference.fingerprint();
        byte[] noted = store.get(key);
        if (noted != null) {
            return new String(noted, UTF_8).equals(source.weightsSha256());
        }
        if (!scoresAsBefore(reference, pool)) {
            progress.remark(
                    "The cache was filled from other weights than this model has now, so the pool is scored again.");
            return false;
        }
        store.put(key, source.weightsSha256().getBytes(UTF_8));
        return true;
    }

    private static boolean knowsItsWeights(Reference reference) {
        return Json.parse(reference.recipe()).has(ModelSource.WEIGHTS_SHA256);
    }

    private boolean scoresAsBefore(Reference reference, List<Example> pool) {
        String fingerprint = reference.fingerprint();
        List<Example> rows = pool.stream()
                .filter(row -> shift(fingerprint, row) != null)
                .limit(CHECKED_ROWS)
                .toList();
        if (rows.isEmpty()) {
            return true;
        }
        double allowed = source.precision() == Precision.FP32 ? ROUNDING_IN_FP32 : ROUNDING_IN_BF16;
        try (Scorer scorer = new Scorer(source, reference)) {
            return scorer.shifts(rows, rejection -> {}, progress.start("Checking the cache", rows.size())).stream()
                    .allMatch(shift -> change(shift) <= allowed);
        }
    }

    private double change(Shift now) {
        byte[] stored = requireNonNull(shift(now.fingerprint(), now.example()));
        float[] kept = Wire.decode(Wire.open(stored).getShift()).vector();
        float[] difference = now.vector().clone();
        Vectors.addTo(difference, kept, -1);
        return Math.sqrt(Vectors.dot(difference, difference) / Vectors.dot(kept, kept));
    }
}
