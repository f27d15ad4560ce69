package dev.sluice.scorer;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Suppliers;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Checkpoint;
import dev.sluice.scorer.model.FileDigests;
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
import dev.sluice.state.influence.Reference;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A model that has been found and checked. Its weights are fetched and loaded only when they are needed. */
public final class ModelSource implements AutoCloseable {
    private static final int DEFAULT_MAX_TOKENS = 2048;

    /** The key under which a reference says where its files came from. Equal files match whatever it says. */
    private static final String COMMITS = "commits";

    /** The keys of a recipe that earlier releases did not write. A reference that lacks one matches any value. */
    public static final String TOOL_TEMPLATE = "tool_template";

    public static final String WEIGHTS_SHA256 = "weights_sha256";

    private final ModelSettings settings;
    private final ModelOrigin origin;
    private final boolean isPeft;
    private final ModelFiles files;
    private final Architecture architecture;
    private final Encoder encoder;
    private final Progress progress;
    private final Adapter adapter;
    private final String adapterId;
    private final Planner planner;
    private final Supplier<ModelSource> reopen;
    private final Supplier<String> weightsSha256;
    private final Supplier<Placement> placement;
    private final Supplier<Checkpoint> checkpoint = Suppliers.memoize(this::openCheckpoint);
    private final Lazy<Model> model = new Lazy<>(this::load, Model::close);

    public ModelSource(ModelSettings settings, Progress progress) {
        this(settings, Json.object(), System.getenv(), progress);
    }

    /** Opens the commits that the reference was made from, wherever the settings' branch has moved since. */
    public ModelSource(ModelSettings settings, Reference reference, Progress progress) {
        this(settings, commitsOf(reference), System.getenv(), progress);
    }

    ModelSource(ModelSettings given, JsonNode commits, Map<String, String> environment, Progress progress) {
        this.progress = progress;
        origin = new ModelOrigin(given.model(), given.revision(), commits, environment, progress);
        reopen = () -> new ModelSource(given, origin.commits(), environment, progress);
        files = origin.base();
        Optional<Path> own =
                origin.adapter().or(() -> given.adapter() == null ? origin.adapterBesideWeights() : Optional.empty());
        isPeft = own.isPresent();
        settings = own.map(path -> given.withOwnAdapter(path.toString())).orElse(given);
        JsonNode config = Json.read(files.require("config.json"));
        architecture = Architecture.of(files.name(), config);
        int context = architecture.context();
        int maxTokens = Objects.requireNonNullElse(settings.maxTokens(), Math.min(DEFAULT_MAX_TOKENS, context));
        if (maxTokens > context) {
            throw new InputException("--max-tokens is %d, but %s reads at most %d. Lower it."
                    .formatted(maxTokens, settings.model(), context));
        }
        String folder = settings.adapter();
        adapter = folder == null ? Adapter.NONE : new PeftFolder(Path.of(folder)).read(architecture);
        adapterId = folder == null ? "none" : adapter.digest();
        if (folder != null && !isPeft && settings.chat().template() == null) {
            origin.compareTemplateOf(folder);
        }
        encoder = new Encoder(origin.tokenizer(), config, settings.chat(), maxTokens, context, progress);
        if (settings.chat().template() == null && encoder.templateId().startsWith(Encoder.TULU)) {
            origin.noteMissingTemplate();
        }
        planner = new Planner(settings, architecture, maxTokens, adapter.rank());
        placement = Suppliers.memoize(() -> planner.place(files, progress));
        weightsSha256 = Suppliers.memoize(
                () -> FileDigests.of(environment).sha256(checkpoint.get().files(), progress));
    }

    /** The same model at the same commits, with a plan for memory and a life of its own. This one may have been closed. */
    public ModelSource reopen() {
        return reopen.get();
    }

    static JsonNode commitsOf(Reference reference) {
        return Json.parse(reference.recipe()).path(COMMITS);
    }

    /** As they were given, except that a model that is a PEFT adapter is their adapter too. */
    public ModelSettings settings() {
        return settings;
    }

    /** The model's commit on the hub; empty for a folder, or if the server names none. */
    public Optional<String> commit() {
        return origin.commit();
    }

    /** Fails if the model is a PEFT adapter, on top of which nothing can be trained. */
    public void checkTrainable() {
        if (isPeft) {
            String remedy = files.name().equals(settings.model())
                    ? "Move the adapter's files out of that folder."
                    : "Give --model " + files.name() + ".";
            throw new InputException("a fine-tune starts from a base model, and %s is a PEFT adapter. %s"
                    .formatted(settings.model(), remedy));
        }
    }

    public Architecture architecture() {
        return architecture;
    }

    /** How the settings would have this model trained. */
    public Training training() {
        checkTrainable();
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

    /** Of the whole files of the base model's weights. */
    public String weightsSha256() {
        return weightsSha256.get();
    }

    /** The folder of the base model's files, which for a PEFT adapter is not the one that the settings name. */
    public Path folder() {
        return files.require("config.json").resolveSibling("");
    }

    /** All that a gradient depends on beyond rounding and the warm-up. It holds no path, so a model may move. */
    public String recipe() {
        return ingredients().toString();
    }

    /** The {@link #recipe} with the commits that its files came from, for a reference to keep. */
    public String pinnedRecipe() {
        ObjectNode recipe = ingredients();
        if (!origin.commits().isEmpty()) {
            recipe.set(COMMITS, origin.commits());
        }
        return recipe.toString();
    }

    // A setting that came later is here only when it is set, so that what was stored before it still matches.
    private ObjectNode ingredients() {
        ObjectNode recipe = Json.object()
                .put("weights", checkpoint.get().digest())
                .put(WEIGHTS_SHA256, weightsSha256())
                .put("config", FileDigests.sha256(files.require("config.json")))
                .put("tokenizer", FileDigests.sha256(origin.tokenizer().require("tokenizer.json")))
                .put("template", encoder.templateId())
                .put("adapter", adapterId)
                .put("max_tokens", encoder.maxTokens())
                .put("projection", settings.projection())
                .put("seed", settings.seed());
        encoder.toolTemplateId().ifPresent(id -> recipe.put(TOOL_TEMPLATE, id));
        if (settings.chatTemplateKwargs() != null) {
            recipe.set("chat_template_kwargs", settings.chat().variables());
        }
        if (settings.lastReplyOnly()) {
            recipe.put("last_reply_only", true);
        }
        return recipe;
    }

    /** The keys of the recipe in which the reference differs. */
    public List<String> differences(Reference reference) {
        JsonNode theirs = Json.parse(reference.recipe());
        JsonNode ours = Json.parse(recipe());
        return Stream.concat(ours.propertyStream(), theirs.propertyStream())
                .map(Map.Entry::getKey)
                .distinct()
                .filter(key -> !key.equals(COMMITS))
                .filter(key -> theirs.has(key) || !(key.equals(TOOL_TEMPLATE) || key.equals(WEIGHTS_SHA256)))
                .filter(key -> !ours.path(key).equals(theirs.path(key)))
                .toList();
    }

    /** Fails, naming the differences, if the reference was made from anything else. */
    public void checkMatches(Reference reference) {
        List<String> differences = differences(reference);
        if (!differences.isEmpty()) {
            String sources = commitsOf(reference)
                    .propertyStream()
                    .filter(pin -> !pin.getValue().equals(origin.commits().path(pin.getKey())))
                    .map(pin -> " It used " + pin.getKey() + " at --revision "
                            + pin.getValue().asText() + ".")
                    .collect(Collectors.joining());
            throw new InputException(
                    "the stored reference was made with other settings (" + String.join(", ", differences)
                            + "), and their scores cannot mix. Use the earlier model and options, or start afresh."
                            + " To move a service's rows and targets to these settings, give 'sluice serve' --rescore."
                            + sources);
        }
    }

    /** Has the estimate count this many targets, and this many shifts written to {@code folder}. */
    public void expect(long shifts, int targets, Path folder) {
        planner.expect(shifts, targets, folder);
    }

    /** Has the estimate count a fine-tune, even if the settings have no warm-up. */
    public void expectTraining() {
        planner.expectTraining();
    }

    /** Says, once, what the model will need, and fails if this machine lacks it. Fetches and loads no weights. */
    public Placement place() {
        return placement.get();
    }

    /** The model, with the settings' adapter merged into it until another is. */
    public Model model() {
        return model.get();
    }

    private Checkpoint openCheckpoint() {
        if (!Checkpoint.isOnDisk(files)) {
            // A model that cannot fit is not worth its download.
            place();
        }
        return new Checkpoint(files, architecture);
    }

    private Model load() {
        Placement where = place();
        Checkpoint weights = checkpoint.get();
        LongConsumer done = progress.start("Loading the weights", 1);
        Model loaded = new Model(architecture, weights, new Projection(settings.projection(), settings.seed()), where);
        loaded.merge(adapter);
        done.accept(1);
        return loaded;
    }

    @Override
    public void close() {
        model.close();
        encoder.close();
    }
}
