package dev.sluice.app.batch;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The reference of a run: one that was given, or the cache's for this sample or for one that is much the same, or else a
 * new one.
 *
 * @param rows the digest of the rows that it was made from; null for one that was given
 * @param cached whether it was in the cache before this run
 */
public record ReferenceChoice(
        Reference reference,
        String fingerprint,
        Origin origin,
        @Nullable String rows,
        boolean cached) {
    public enum Origin {
        POOL,
        CALIBRATE_ON,
        SIMILAR_POOL,
        FILE
    }

    /** The share of their rows that two pools must have in common for one reference to serve both. */
    private static final double MUCH_THE_SAME = 0.8;

    /** The file of a reference, as {@link #write} wrote it. */
    static ReferenceChoice given(Path file, ModelSource source, Inputs inputs, ShiftCache cache) {
        Reference reference = read(file);
        List<String> differences = source.differences(reference);
        if (!differences.isEmpty() || !cache.legacy().fitsWeights(reference, inputs.pool())) {
            throw new InputException(
                    "%s was made with other settings (%s). Give the model and options of its run.json, or leave out --reference."
                            .formatted(file, differences.isEmpty() ? "weights" : String.join(", ", differences)));
        }
        return new ReferenceChoice(reference, reference.fingerprint(), Origin.FILE, null, false);
    }

    private static Reference read(Path file) {
        try {
            Reference reference =
                    Wire.decode(Wire.open(Files.readAllBytes(file)).getReference());
            if (reference.recipe().isEmpty()) {
                throw new IOException("it holds something else");
            }
            return reference;
        } catch (IOException | IllegalArgumentException e) {
            throw new InputException(
                    file + " is not a reference. Give --reference the reference-*.bin of an output folder.", e);
        }
    }

    /** {@code origins} are those that will do, from the sample's own on. */
    static ReferenceChoice of(
            ModelSource source, Inputs inputs, List<Origin> origins, ShiftCache cache, Progress progress) {
        List<Example> sample = inputs.sample();
        String digest = Example.digest(sample);
        PoolSketch sketch = PoolSketch.of(sample);
        Origin own = origins.get(0);
        String exclusion = exclusion(inputs);
        Set<String> keys = new LinkedHashSet<>(List.of(key(source)));
        cache.legacy().recipes().forEach(recipe -> keys.add(key(source, recipe.toString())));
        for (Origin origin : origins) {
            for (String key : keys) {
                Optional<String> rows = origin == own
                        ? Optional.of(digest)
                        : cache.similarSample(key + exclusion, sketch, MUCH_THE_SAME);
                Reference kept =
                        rows.flatMap(found -> cache.reference(key, found)).orElse(null);
                if (kept != null && cache.legacy().fitsWeights(kept, inputs.pool())) {
                    if (origin != own) {
                        progress.remark(
                                "The pool is much the same as one in the cache, so that one's reference and shifts are used again. For a new reference, give another --cache.");
                    } else {
                        cache.listSample(key + exclusion, digest, sketch);
                    }
                    return new ReferenceChoice(kept, kept.fingerprint(), origin, rows.orElseThrow(), true);
                }
            }
        }
        Reference made = cache.keep(key(source), digest, Calibrator.calibrate(source, sample, progress));
        List.of("", exclusion).forEach(suffix -> cache.listSample(key(source) + suffix, digest, sketch));
        return new ReferenceChoice(made, made.fingerprint(), own, digest, false);
    }

    /** Names the test questions, if there are any. The warm-up of a pool that was read without them may have trained on them. */
    private static String exclusion(Inputs inputs) {
        List<Example> questions = inputs.keptOut().excluded();
        return questions.isEmpty() ? "" : "/without/" + Example.digest(questions);
    }

    /** Names all that a warm-up depends on but its rows. */
    static String key(ModelSource source) {
        return key(source, source.recipe());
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

    /** What {@code select} calls its file. */
    public String fileName() {
        return "reference-" + fingerprint + ".bin";
    }

    public void write(Path file) throws IOException {
        Files.write(file, Wire.bytes(Wire.envelope().setReference(Wire.encode(reference))));
    }

    public ObjectNode toJson() {
        return Json.object()
                .put("file", fileName())
                .put("made_from", origin.name().toLowerCase(Locale.ROOT))
                .put("rows_digest", rows)
                .put("cached", cached);
    }
}
