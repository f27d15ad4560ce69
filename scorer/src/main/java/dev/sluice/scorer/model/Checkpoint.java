package dev.sluice.scorer.model;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import ai.djl.ndarray.NDArray;
import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A model's weights on disk, in one file or in shards, checked against its architecture. */
public final class Checkpoint implements TensorSource {
    private static final String WHOLE = "model.safetensors";
    private static final String INDEX = "model.safetensors.index.json";
    private static final Map<String, Integer> TYPES = Map.of("F16", 5, "F32", 6, "BF16", 15);

    /** Tables that older versions of transformers saved, and that follow from the config. */
    private static final Pattern DERIVED = Pattern.compile(".*\\.(attn\\.(masked_)?bias|rotary_emb\\.\\w+)");

    private static final int CHUNK_BYTES = 8 << 20;
    private static final int SAMPLE_BYTES = 4096;

    private final String model;
    private final Map<String, Safetensors.Entry> entries = new TreeMap<>();
    private final List<Path> paths;
    private final String root;
    private final String output;
    private final ByteBuffer chunk = ByteBuffer.allocateDirect(CHUNK_BYTES);

    /** Fetches the files if need be, and reads only their headers. */
    public Checkpoint(ModelFiles files, Architecture architecture) {
        model = files.name();
        paths = fileNames(files).stream().map(files::require).toList();
        paths.forEach(path -> entries.putAll(Safetensors.index(path)));
        Layout layout = architecture.layout();
        root = Stream.of("", Layout.OLD_MULTIMODAL_ROOT, "language_model.", Layout.MULTIMODAL_ROOT)
                .filter(start -> has(start + layout.tokens() + ".weight"))
                .findFirst()
                .orElse(architecture.root());
        String head = (has("language_model." + Layout.OUTPUT + ".weight") ? "language_model." : "") + Layout.OUTPUT;
        output = architecture.tied() && !has(head + ".weight") ? root + layout.tokens() : head;
        Map<String, long[]> shapes = shapes(architecture, root, output);
        shapes.forEach(this::check);
        for (String name : entries.keySet()) {
            if (name.startsWith(root + layout.layers())
                    && !shapes.containsKey(name)
                    && !DERIVED.matcher(name).matches()
                    && !architecture.isUnused(root, name)) {
                throw new InputException(model + " has the tensor " + name
                        + ", for which its config.json has no place. Check that the two belong together.");
            }
        }
    }

    /** Whether opening the checkpoint would download nothing. */
    public static boolean isOnDisk(ModelFiles files) {
        return files.isOnDisk(WHOLE)
                || (files.isOnDisk(INDEX) && fileNames(files).stream().allMatch(files::isOnDisk));
    }

    private static List<String> fileNames(ModelFiles files) {
        if (files.isOnDisk(WHOLE)
                || (!files.isOnDisk(INDEX) && files.find(WHOLE).isPresent())) {
            return List.of(WHOLE);
        }
        if (files.isUnknown(WHOLE) && files.isUnknown(INDEX)) {
            throw new InputException(
                    "the cache lacks the weights of " + files.name() + ". Unset HF_HUB_OFFLINE to download them.");
        }
        Path index = files.find(INDEX)
                .orElseThrow(() -> new InputException(
                        "%s has neither %s nor %s. Sluice reads no .bin or .gguf weights: write them with save_pretrained."
                                .formatted(files.name(), WHOLE, INDEX)));
        List<String> shards = Json.read(index)
                .path("weight_map")
                .valueStream()
                .map(JsonNode::asText)
                .distinct()
                .sorted()
                .toList();
        for (String shard : shards) {
            if (!shard.matches("\\w[\\w.-]*")) {
                throw new InputException(index + " lists the shard " + shard + ", which is not a file beside it.");
            }
        }
        return shards;
    }

    /** Of every tensor that the architecture needs, by its name. */
    static Map<String, long[]> shapes(Architecture architecture, String root, String output) {
        Layout layout = architecture.layout();
        long width = architecture.width();
        Map<String, long[]> shapes = new LinkedHashMap<>();
        shapes.put(root + layout.tokens() + ".weight", new long[] {architecture.vocabulary(), width});
        shapes.put(output + ".weight", new long[] {architecture.vocabulary(), width});
        if (architecture.rope() == null) {
            shapes.put(root + Layout.POSITIONS + ".weight", new long[] {architecture.context(), width});
        }
        for (Block block : architecture.blocks(root)) {
            shapes.put(
                    block.name() + ".weight",
                    layout.transposed() ? new long[] {block.in(), block.out()} : new long[] {block.out(), block.in()});
            if (architecture.biased().stream().anyMatch(block.name()::endsWith)) {
                shapes.put(block.name() + ".bias", new long[] {block.out()});
            }
        }
        BiConsumer<String, Long> norm = (name, size) -> {
            shapes.put(name + ".weight", new long[] {size});
            if (!layout.rms()) {
                shapes.put(name + ".bias", new long[] {size});
            }
        };
        norm.accept(root + layout.finalNorm(), width);
        PerLayerEmbeddings perLayer = architecture.perLayer();
        if (perLayer != null) {
            perLayer.tensors(layout, architecture.width()).forEach((name, shape) -> shapes.put(root + name, shape));
        }
        for (int i = 0; i < architecture.layers(); i++) {
            String layer = root + layout.layer(i);
            layout.norms().forEach(name -> norm.accept(layer + name, width));
            otherTensors(architecture, i).forEach((name, shape) -> shapes.put(layer + name, shape));
        }
        return shapes;
    }

    /** Those of a layer that are neither its blocks nor the norms on its residual stream. */
    private static Map<String, long[]> otherTensors(Architecture architecture, int index) {
        Architecture.Layer layer = architecture.stack().get(index);
        long width = architecture.width();
        Map<String, long[]> shapes =
                new LinkedHashMap<>(new TreeMap<>(layer.mixer().tensors()));
        if (architecture.scales().byLayer()) {
            shapes.put(Layout.LAYER_SCALAR, new long[] {1});
        }
        Architecture.Experts experts = layer.experts();
        if (experts != null) {
            shapes.put(Layout.ROUTER + ".weight", new long[] {experts.count(), width});
            Layout.experts(experts.count(), "gate_proj", "up_proj")
                    .forEach(name -> shapes.put(name, new long[] {experts.hidden(), width}));
            Layout.experts(experts.count(), "down_proj")
                    .forEach(name -> shapes.put(name, new long[] {width, experts.hidden()}));
        }
        return shapes;
    }

    private void check(String name, long[] shape) {
        Safetensors.Entry entry = entries.get(name);
        if (entry == null) {
            throw new InputException(
                    model + " lacks the tensor " + name + ". Check that its weights belong to its config.json.");
        }
        if (!entry.holdsFloats(shape)) {
            throw new InputException(
                    "%s holds %s as %s %s, but its config.json calls for unquantised floats of shape %s."
                            .formatted(
                                    model,
                                    name,
                                    entry.dtype(),
                                    Arrays.toString(entry.shape()),
                                    Arrays.toString(shape)));
        }
    }

    /** In the order of their names. */
    public List<Path> files() {
        return paths;
    }

    /** A hash of the start and the middle of every tensor. It is all that a reference of 0.2.0 knows of its weights. */
    public String digest() {
        Hasher hasher = Hashing.sha256().newHasher();
        ByteBuffer sample = ByteBuffer.allocate(SAMPLE_BYTES);
        entries.forEach((name, entry) -> hasher.putString(name, UTF_8)
                .putLong(entry.length())
                .putBytes(entry.read(0, sample))
                .putBytes(entry.read(entry.length() / 2, sample)));
        return hasher.hash().toString();
    }

    @Override
    public String root() {
        return root;
    }

    @Override
    public String output() {
        return output;
    }

    @Override
    public boolean has(String name) {
        return entries.containsKey(name);
    }

    @Override
    public NDArray load(Scope scope, String name, Precision precision) {
        return load(
                scope, List.of(name), requireNonNull(entries.get(name), name).shape(), precision);
    }

    /** Reads a chunk at a time, so that neither a tensor's size nor a file's matters. */
    @Override
    public synchronized NDArray load(Scope scope, List<String> names, long[] shape, Precision precision) {
        NDArray tensor = scope.op("allocate", scope.zeros(0), shape, precision.code());
        long filled = 0;
        for (String name : names) {
            Safetensors.Entry entry = requireNonNull(entries.get(name), name);
            int type = requireNonNull(TYPES.get(entry.dtype()));
            for (long start = 0; start < entry.length(); start += CHUNK_BYTES) {
                try (Scope step = scope.child()) {
                    ByteBuffer bytes = entry.read(start, chunk);
                    int entries = bytes.remaining() / entry.floatBytes();
                    step.op("fill", tensor, filled, step.upload(bytes, entry.floatBytes()), type);
                    filled += entries;
                }
            }
        }
        return tensor;
    }
}
