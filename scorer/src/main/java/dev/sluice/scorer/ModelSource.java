package dev.sluice.scorer;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.hash.Hashing;
import com.google.common.io.MoreFiles;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Checkpoint;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.model.Projection;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.Reference;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A model that has been found and checked. Its weights are fetched and loaded only when they are needed. */
public final class ModelSource implements AutoCloseable {
    private static final int DEFAULT_MAX_TOKENS = 2048;

    private final ModelSettings settings;
    private final ModelFiles files;
    private final Architecture architecture;
    private final Encoder encoder;
    private @Nullable Checkpoint checkpoint;
    private @Nullable Model model;

    public ModelSource(ModelSettings settings, Progress progress) {
        this.settings = settings;
        files = ModelFiles.of(settings.model(), System.getenv(), progress);
        JsonNode config = Json.read(files.require("config.json"));
        architecture = Architecture.of(settings.model(), config);
        int context = architecture.context();
        int maxTokens = Objects.requireNonNullElse(settings.maxTokens(), Math.min(DEFAULT_MAX_TOKENS, context));
        if (maxTokens > context) {
            throw new InputException("--max-tokens is %d, but %s reads at most %d. Lower it."
                    .formatted(maxTokens, settings.model(), context));
        }
        encoder = new Encoder(files, config, maxTokens, context);
    }

    public ModelSettings settings() {
        return settings;
    }

    public Encoder encoder() {
        return encoder;
    }

    /** All that a gradient depends on beyond rounding and the warm-up. It holds no path, so a model may move. */
    public String recipe() {
        return Json.object()
                .put("weights", checkpoint().digest())
                .put("config", digest(files.require("config.json")))
                .put("tokenizer", digest(files.require("tokenizer.json")))
                .put("template", encoder.templateId())
                .put("max_tokens", encoder.maxTokens())
                .put("projection", settings.projection())
                .put("seed", settings.seed())
                .toString();
    }

    /** Fails, naming the differences, if the reference was made from anything else. */
    public void checkMatches(Reference reference) {
        JsonNode theirs = Json.parse(reference.recipe());
        List<String> differences = Json.parse(recipe())
                .propertyStream()
                .filter(entry -> !entry.getValue().equals(theirs.get(entry.getKey())))
                .map(Map.Entry::getKey)
                .toList();
        if (!differences.isEmpty()) {
            throw new InputException(
                    "the stored reference was made with other settings (" + String.join(", ", differences)
                            + "), and their scores cannot mix. Use the earlier model and options, or start afresh in another --data folder.");
        }
    }

    public synchronized Model model() {
        if (model == null) {
            Projection projection = new Projection(settings.projection(), settings.seed());
            model = new Model(
                    architecture,
                    checkpoint(),
                    projection,
                    settings.precision(),
                    Runtime.getRuntime().availableProcessors());
        }
        return model;
    }

    private synchronized Checkpoint checkpoint() {
        if (checkpoint == null) {
            checkpoint = new Checkpoint(files);
        }
        return checkpoint;
    }

    private static String digest(Path file) {
        try {
            return MoreFiles.asByteSource(file).hash(Hashing.sha256()).toString();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public synchronized void close() {
        if (model != null) {
            model.close();
        }
        encoder.close();
    }
}
