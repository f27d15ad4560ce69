package dev.sluice.scorer;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.hash.Hashing;
import com.google.common.io.MoreFiles;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Checkpoint;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.model.PeftFolder;
import dev.sluice.scorer.model.Placement;
import dev.sluice.scorer.model.Projection;
import dev.sluice.scorer.model.Training;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.torch.Precision;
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
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A model that has been found and checked. Its weights are fetched and loaded only when they are needed. */
public final class ModelSource implements AutoCloseable {
    private static final int DEFAULT_MAX_TOKENS = 2048;

    private final ModelSettings settings;
    private final ModelFiles files;
    private final Architecture architecture;
    private final Encoder encoder;
    private final Progress progress;
    private final int storedBytes;
    private final Adapter adapter;
    private final String adapterId;
    private final Planner planner;
    private @Nullable Placement placement;
    private @Nullable Checkpoint checkpoint;
    private @Nullable Model model;

    public ModelSource(ModelSettings settings, Progress progress) {
        this.settings = settings;
        this.progress = progress;
        files = ModelFiles.of(settings.model(), System.getenv(), progress);
        JsonNode config = Json.read(files.require("config.json"));
        architecture = Architecture.of(settings.model(), config);
        int context = architecture.context();
        int maxTokens = Objects.requireNonNullElse(settings.maxTokens(), Math.min(DEFAULT_MAX_TOKENS, context));
        if (maxTokens > context) {
            throw new InputException("--max-tokens is %d, but %s reads at most %d. Lower it."
                    .formatted(maxTokens, settings.model(), context));
        }
        storedBytes =
                config.path("dtype").asText(config.path("torch_dtype").asText()).endsWith("16") ? 2 : 4;
        String folder = settings.adapter();
        adapter = folder == null ? Adapter.NONE : new PeftFolder(Path.of(folder)).read(architecture);
        adapterId = folder == null ? "none" : adapter.digest();
        encoder = new Encoder(files, config, settings.chatTemplate(), maxTokens, context);
        planner = new Planner(settings, architecture, maxTokens, adapter.rank());
    }

    public ModelSettings settings() {
        return settings;
    }

    public Architecture architecture() {
        return architecture;
    }

    /** How the settings would have this model trained. */
    public Training training() {
        return settings.tuning().on(architecture, settings.seed());
    }

    public Encoder encoder() {
        return encoder;
    }

    /** The adapter that the settings name, or {@link Adapter#NONE}. */
    public Adapter adapter() {
        return adapter;
    }

    /** The type that the model computes in on this machine. */
    public Precision precision() {
        return settings.devices().resolve(settings.precision());
    }

    /** All that a gradient depends on beyond rounding and the warm-up. It holds no path, so a model may move. */
    public String recipe() {
        return Json.object()
                .put("weights", checkpoint().digest())
                .put("config", digest(files.require("config.json")))
                .put("tokenizer", digest(files.require("tokenizer.json")))
                .put("template", encoder.templateId())
                .put("adapter", adapterId)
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

    /** Has the estimate count this many shifts, written to {@code folder}. */
    public void expect(long shifts, Path folder) {
        expect(shifts, 1, folder);
    }

    /** Has it count this many targets too. */
    public synchronized void expect(long shifts, int targets, Path folder) {
        planner.expect(shifts, targets, folder);
    }

    /** Says, once, what the model will need, and fails if this machine lacks it. Fetches and loads no weights. */
    public synchronized Placement place() {
        if (placement == null) {
            placement = planner.place(
                    Checkpoint.isOnDisk(files) ? Optional.empty() : files.downloads(), storedBytes, progress);
        }
        return placement;
    }

    /** The model, with the settings' adapter merged into it until another is. */
    public synchronized Model model() {
        if (model == null) {
            Placement where = place();
            model = new Model(
                    architecture, checkpoint(), new Projection(settings.projection(), settings.seed()), where);
            model.merge(adapter);
        }
        return model;
    }

    private synchronized Checkpoint checkpoint() {
        if (checkpoint == null) {
            if (!Checkpoint.isOnDisk(files)) {
                // A model that cannot fit is not worth its download.
                place();
            }
            checkpoint = new Checkpoint(files, architecture);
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
