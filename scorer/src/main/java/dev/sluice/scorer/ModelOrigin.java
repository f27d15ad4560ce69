package dev.sluice.scorer;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/** The files that {@code --model} stands for: a checkpoint, or a PEFT adapter and the base model that it names. */
final class ModelOrigin {
    private static final String ADAPTER_CONFIG = "adapter_config.json";
    private static final String TEMPLATE = "chat_template.jinja";

    private final JsonNode pinned;
    private final Map<String, String> environment;
    private final Progress progress;
    private final Map<String, ModelFiles> opened = new LinkedHashMap<>();
    private final ModelFiles named;
    private final ModelFiles base;
    private final boolean isAdapter;

    /** {@code pinned} is an earlier result of {@link #commits}, whose commits are then read again. */
    ModelOrigin(
            String model,
            @Nullable String revision,
            JsonNode pinned,
            Map<String, String> environment,
            Progress progress) {
        this.pinned = pinned;
        this.environment = environment;
        this.progress = progress;
        named = open(model, revision);
        // Asked for first, since the hub's cache remembers a missing file only once it holds another.
        var unused = named.find("config.json");
        isAdapter = isAdapter(named);
        base = isAdapter ? openBase() : named;
        if (isAdapter) {
            refuseQuantisedBase();
        }
    }

    private ModelFiles open(String model, @Nullable String revision) {
        String key = model + "@" + requireNonNullElse(revision, "main");
        boolean isPinned = pinned.has(key) && !Files.isDirectory(Path.of(model));
        ModelFiles files = ModelFiles.of(model, isPinned ? pinned.path(key).asText() : revision, environment, progress);
        opened.put(key, files);
        return files;
    }

    /** Some trainers save a config.json beside an adapter, and some an adapter beside the merged weights. */
    private static boolean isAdapter(ModelFiles files) {
        String[] weights = {"model.safetensors", "model.safetensors.index.json"};
        return Stream.of(weights).noneMatch(files::isOnDisk)
                && files.find(ADAPTER_CONFIG).isPresent()
                && Stream.of(weights).noneMatch(files::has);
    }

    private ModelFiles openBase() {
        JsonNode config = named.json(ADAPTER_CONFIG);
        String name = config.path("base_model_name_or_path").asText("");
        String remedy = " Give the base model as --model, and the adapter's folder as --adapter.";
        if (name.isBlank()) {
            throw new InputException(named.name() + " is a PEFT adapter that names no base model." + remedy);
        }
        try {
            ModelFiles files = open(
                    name,
                    Files.isDirectory(Path.of(name))
                            ? null
                            : config.path("revision").textValue());
            files.require("config.json");
            return files;
        } catch (InputException e) {
            throw new InputException(
                    named.name() + " is a PEFT adapter whose base model cannot be opened: " + e.getMessage() + remedy,
                    e);
        }
    }

    /** A QLoRA adapter names quantised weights, but fits the model that they were made from. */
    private void refuseQuantisedBase() {
        JsonNode config = base.json("config.json");
        if (Stream.of(config, config.path("text_config"))
                .anyMatch(part -> part.hasNonNull("quantization_config") || part.hasNonNull("quantization"))) {
            throw new InputException(
                    ("%s is a PEFT adapter whose base, %s, is quantised, and Sluice needs bf16, fp16 or fp32 weights."
                                    + " Give the model that the base was made from as --model, with --adapter %s.")
                            .formatted(named.name(), base.name(), adapterFolder()));
        }
    }

    /** The config and the weights. */
    ModelFiles base() {
        return base;
    }

    /** The adapter's folder, downloaded if need be; empty if the model is a checkpoint. */
    Optional<Path> adapter() {
        return isAdapter ? Optional.of(adapterFolder()) : Optional.empty();
    }

    /**
     * The adapter that lies beside a checkpoint's weights, if it names that checkpoint as its base. Beside other weights
     * it has most likely been merged into them, and must not count twice. Either way, the user is told.
     */
    Optional<Path> adapterBesideWeights() {
        if (isAdapter || !named.isSeen(ADAPTER_CONFIG)) {
            return Optional.empty();
        }
        String itsBase =
                named.json(ADAPTER_CONFIG).path("base_model_name_or_path").asText("");
        if (isNamedModel(itsBase)) {
            progress.remark(named.name() + " holds both an adapter and its base model, so Sluice merges the adapter.");
            return Optional.of(adapterFolder());
        }
        // The remedy names the adapter's folder, which must then be whole.
        if (named.isSeen("adapter_model.safetensors")) {
            var unused = adapterFolder();
        }
        progress.remark(("%s also holds an adapter for '%s'. Sluice takes its weights to have the adapter merged in"
                        + " already. If they do not, add --adapter %s.")
                .formatted(named.name(), itsBase, named.require(ADAPTER_CONFIG).getParent()));
        return Optional.empty();
    }

    /** A base that is no folder here is known by its last name, as when a hub model was cloned. */
    private boolean isNamedModel(String name) {
        Path model = Path.of(named.name()).toAbsolutePath().normalize();
        if (name.isEmpty() || !Files.isDirectory(model)) {
            return name.equals(named.name());
        }
        try {
            return Files.isDirectory(Path.of(name))
                    ? Files.isSameFile(Path.of(name), model)
                    : Objects.equals(Path.of(name).getFileName(), model.getFileName());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private Path adapterFolder() {
        named.require("adapter_model.safetensors");
        return requireNonNull(named.require(ADAPTER_CONFIG).getParent());
    }

    /** What a trainer saved beside its adapter wins, since that is what it trained with. */
    ModelFiles tokenizer() {
        return isAdapter
                ? new Overlay(named, base, named.find("tokenizer_config.json").isPresent())
                : base;
    }

    /** For a model that seems to have no template. A cache that another program filled may only lack the file. */
    void noteMissingTemplate() {
        if (tokenizer().isUnknown(TEMPLATE)) {
            progress.remark(
                    "The cache has no chat template for %s, so Tulu's format is used. If the model has a %s, unset HF_HUB_OFFLINE to download it."
                            .formatted(named.name(), TEMPLATE));
        }
    }

    /** Tells the user if an adapter that is given apart was saved with another template than the model's. */
    void compareTemplateOf(String adapter) {
        Optional<String> own = template(ModelFiles.of(adapter, null, environment, progress));
        if (own.isPresent() && !own.equals(template(tokenizer()))) {
            progress.remark(
                    "The adapter %s has another chat template than %s, whose format is used. For the adapter's own, give its file as --chat-template."
                            .formatted(adapter, named.name()));
        }
    }

    private static Optional<String> template(ModelFiles files) {
        return files.find(TEMPLATE)
                .map(file -> Uncheck.apply(Files::readString, file))
                .or(() -> Optional.ofNullable(files.json("tokenizer_config.json")
                        .path("chat_template")
                        .textValue()));
    }

    /** Of the model that was named; empty for a folder. */
    Optional<String> commit() {
        return named.commit();
    }

    /** For each NAME@REVISION on the hub that was opened, its commit. */
    ObjectNode commits() {
        ObjectNode commits = Json.object();
        opened.forEach((key, files) -> files.commit().ifPresent(commit -> commits.put(key, commit)));
        return commits;
    }

    /** With {@code whole} settings on top, a template underneath must not show through and override theirs. */
    private record Overlay(ModelFiles top, ModelFiles under, boolean whole) implements ModelFiles {
        @Override
        public String name() {
            return top.name();
        }

        @Override
        public Optional<Path> find(String file) {
            return top.find(file).or(() -> showsThrough(file) ? under.find(file) : Optional.empty());
        }

        @Override
        public boolean isOnDisk(String file) {
            return top.isOnDisk(file) || (showsThrough(file) && under.isOnDisk(file));
        }

        private boolean showsThrough(String file) {
            return !whole || file.equals("tokenizer.json");
        }
    }
}
