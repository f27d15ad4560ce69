package dev.sluice.app.batch;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.Reference;
import java.util.List;
import java.util.Optional;

/**
 * The reference of a run: the cache's for this sample, or for one that is much the same, or else a new one.
 *
 * @param borrower the digest of the sample if the reference was made from another, and otherwise empty
 */
record ReferenceChoice(Reference reference, String fingerprint, String borrower) {
    /** The share of their rows that two pools must have in common for one reference to serve both. */
    private static final double MUCH_THE_SAME = 0.8;

    /** {@code mayBorrow} says whether the reference of a similar sample will do. */
    static ReferenceChoice of(
            ModelSource source, List<Example> sample, boolean mayBorrow, ShiftCache cache, Progress progress) {
        String digest = Example.digest(sample);
        PoolSketch sketch = PoolSketch.of(sample);
        // 0.1.0 did not read that template. The rows that need it have another version, so they alone are scored again.
        String earlier = key(
                source,
                ((ObjectNode) Json.parse(source.recipe()))
                        .without("tool_template")
                        .toString());
        String key = cache.hasReference(earlier, digest) ? earlier : key(source, source.recipe());
        Optional<String> similar = mayBorrow && !cache.hasReference(key, digest)
                ? cache.similarSample(key, sketch, MUCH_THE_SAME)
                : Optional.empty();
        if (similar.isPresent()) {
            progress.remark(
                    "The pool is much the same as one in the cache, so that one's reference and shifts are used again. For a new reference, give another --cache.");
        }
        Reference reference = cache.reference(
                key, similar.orElse(digest), sketch, () -> Calibrator.calibrate(source, sample, progress));
        return new ReferenceChoice(reference, reference.fingerprint(), similar.isPresent() ? digest : "");
    }

    private static String key(ModelSource source, String recipe) {
        ModelSettings settings = source.settings();
        return String.join(
                "/",
                recipe,
                source.precision().toString(),
                String.valueOf(settings.warmup()),
                settings.tuning().toString());
    }
}
