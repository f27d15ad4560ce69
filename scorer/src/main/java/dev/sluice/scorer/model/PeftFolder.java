package dev.sluice.scorer.model;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import org.jspecify.annotations.Nullable;

/** A LoRA adapter as PEFT keeps it: {@code adapter_config.json} and {@code adapter_model.safetensors}. */
public record PeftFolder(Path folder) {
    private static final String CONFIG = "adapter_config.json";
    private static final String WEIGHTS = "adapter_model.safetensors";
    public static final List<String> FILES = List.of(CONFIG, WEIGHTS);
    private static final String PREFIX = "base_model.model.";
    private static final String A = ".lora_A.weight";
    private static final String B = ".lora_B.weight";

    /** With any of these keys set, an adapter is more than W + scale B A. PEFT names each new variant in one of the first two ways. */
    private static final Pattern VARIANT =
            Pattern.compile("use_(?!rslora).*|(?!eva_).*_config|lora_bias|modules_to_save|layer_replication"
                    + "|trainable_token_indices|target_parameters|alora_invocation_tokens");

    private static final Pattern NOT_TEXT = Pattern.compile(
            "\\.(vision_tower|audio_tower|visual|multi_modal_projector|embed_vision|embed_audio|vision_embedder)\\.");

    /** Whether {@link #write} has finished here. */
    public boolean isWritten() {
        return Files.exists(folder.resolve(CONFIG)) && Files.exists(folder.resolve(WEIGHTS));
    }

    /** Blocks that the adapter leaves out, and ranks below its highest, are filled with zeros. */
    public Adapter read(Architecture architecture) {
        JsonNode config = Json.read(require(CONFIG));
        checkPlain(config);
        Map<String, Safetensors.Entry> unread = textTensors();
        int rank = unread.entrySet().stream()
                .filter(tensor ->
                        tensor.getKey().endsWith(A) && tensor.getValue().shape().length == 2)
                .mapToInt(tensor -> (int) tensor.getValue().shape()[0])
                .max()
                .orElseThrow(() -> new InputException(folder.resolve(WEIGHTS) + " holds no LoRA weights."));
        String root = rootOf(unread.keySet(), architecture);
        unread.keySet().removeIf(name -> architecture.isUnused(PREFIX + root, name));
        List<Block> blocks = architecture.blocks(root);
        float[] weights = Adapter.zeros(blocks, rank);
        int offset = 0;
        for (Block block : blocks) {
            String name = PREFIX + block.name();
            if (unread.containsKey(name + A) || unread.containsKey(name + B)) {
                int own = (int) setting(config, "r", "rank_pattern", block);
                double scale = setting(config, "lora_alpha", "alpha_pattern", block)
                        / (config.path("use_rslora").asBoolean() ? Math.sqrt(own) : own);
                float[] a = take(unread, name + A, own, block.in());
                float[] b = take(unread, name + B, block.out(), own);
                System.arraycopy(a, 0, weights, offset, a.length);
                for (int i = 0; i < b.length; i++) {
                    weights[offset + rank * block.in() + i / own * rank + i % own] = (float) (scale * b[i]);
                }
            }
            offset += rank * (block.in() + block.out());
        }
        if (!unread.isEmpty()) {
            throw new InputException(
                    "%s holds %s, which is not LoRA on a linear layer of this model's transformer blocks. Check --model, or merge the adapter with PEFT."
                            .formatted(folder, unread.keySet().iterator().next()));
        }
        // Each block's scale is in its B.
        return new Adapter(rank, rank, weights);
    }

    /** A multimodal checkpoint can be loaded whole or as its text model alone, and an adapter has the names of either. */
    private static String rootOf(Set<String> tensors, Architecture architecture) {
        if (tensors.stream().anyMatch(name -> name.startsWith(PREFIX + Layout.MULTIMODAL_ROOT))) {
            return Layout.MULTIMODAL_ROOT;
        }
        return architecture.root().equals(Layout.MULTIMODAL_ROOT) ? Layout.TEXT_ROOT : architecture.root();
    }

    /** By today's names, and without those of the layers that read images or sound, which no text reaches. */
    private Map<String, Safetensors.Entry> textTensors() {
        Map<String, Safetensors.Entry> tensors = new LinkedHashMap<>();
        Safetensors.index(require(WEIGHTS)).forEach((name, entry) -> {
            if (!NOT_TEXT.matcher(name).find()) {
                tensors.put(name.replace(PREFIX + Layout.OLD_MULTIMODAL_ROOT, PREFIX + Layout.MULTIMODAL_ROOT), entry);
            }
        });
        return tensors;
    }

    private void checkPlain(JsonNode config) {
        refuseUnless(config.path("peft_type").asText().equals("LORA"), config, "peft_type");
        refuseUnless(config.path("bias").asText("none").equals("none"), config, "bias");
        // The other ways to start an adapter, such as PiSSA and LoftQ, change the base weights too.
        refuseUnless(
                config.path("init_lora_weights").asText("true").matches("true|false|gaussian|eva|orthogonal"),
                config,
                "init_lora_weights");
        config.forEachEntry((key, value) ->
                refuseUnless(!VARIANT.matcher(key).matches() || (!value.asBoolean() && value.isEmpty()), config, key));
    }

    private void refuseUnless(boolean plain, JsonNode config, String key) {
        if (!plain) {
            throw new InputException(
                    "%s sets %s to %s, and Sluice reads only plain LoRA. Merge the adapter with PEFT, and give the result as --model with --warmup 0."
                            .formatted(folder.resolve(CONFIG), key, config.path(key)));
        }
    }

    /** The value under the first pattern that matches the end of the block's name, or else the general one. */
    private double setting(JsonNode config, String key, String patterns, Block block) {
        try {
            return config.path(patterns)
                    .propertyStream()
                    .filter(pattern -> block.name().matches("(.*\\.)?(" + pattern.getKey() + ")"))
                    .map(Map.Entry::getValue)
                    .findFirst()
                    .orElse(config.path(key))
                    .asDouble(8);
        } catch (PatternSyntaxException e) {
            throw new InputException(
                    folder.resolve(CONFIG) + " has a bad pattern in " + patterns + ": " + e.getDescription(), e);
        }
    }

    private float[] take(Map<String, Safetensors.Entry> unread, String name, long... shape) {
        Safetensors.Entry entry = unread.remove(name);
        if (entry == null || !entry.holdsFloats(shape)) {
            throw new InputException(
                    "%s should hold %s as floats of shape %s, but has %s. Check that it was made for this --model."
                            .formatted(
                                    folder,
                                    name,
                                    Arrays.toString(shape),
                                    entry == null ? "none" : entry.dtype() + " " + Arrays.toString(entry.shape())));
        }
        float[] values = entry.floats();
        for (float value : values) {
            if (!Float.isFinite(value)) {
                throw new InputException(folder + " has a value that is not finite in " + name
                        + ". Use an earlier checkpoint of the adapter.");
            }
        }
        return values;
    }

    private Path require(String file) {
        if (!Files.isRegularFile(folder.resolve(file))) {
            throw new InputException(folder + " has no " + file
                    + ". --adapter takes a folder that PEFT's save_pretrained or sluice finetune wrote.");
        }
        return folder.resolve(file);
    }

    /** Each file appears whole or not at all. {@code revision} is that of the base model on the hub; null for its latest. */
    public void write(Adapter adapter, Architecture architecture, String model, @Nullable String revision)
            throws IOException {
        List<Block> blocks = architecture.blocks();
        List<Adapter.Factors> factors = adapter.factors(blocks);
        Map<String, Safetensors.Floats> tensors = new LinkedHashMap<>();
        for (Block block : blocks) {
            Adapter.Factors pair = factors.get(block.index());
            tensors.put(PREFIX + block.name() + A, Safetensors.Floats.of(pair.a(), adapter.rank(), block.in()));
            tensors.put(PREFIX + block.name() + B, Safetensors.Floats.of(pair.b(), block.out(), adapter.rank()));
        }
        ObjectNode config = Json.object()
                .put("peft_type", "LORA")
                .put("task_type", "CAUSAL_LM")
                .put("base_model_name_or_path", model)
                .put("revision", revision)
                .put("r", adapter.rank())
                .put("lora_alpha", adapter.alpha())
                .put("lora_dropout", 0.0)
                .put("bias", "none")
                .put("fan_in_fan_out", architecture.layout().transposed())
                .put("inference_mode", true);
        // The short names would also match the experts, or the layers that read images.
        boolean inFull = architecture.experts().findAny().isPresent()
                || architecture.root().equals(Layout.MULTIMODAL_ROOT);
        blocks.stream()
                .map(block -> inFull ? block.name() : block.name().replaceFirst(".*\\.", ""))
                .distinct()
                .forEach(config.putArray("target_modules")::add);

        Path partial = Files.createDirectories(folder).resolve(".partial");
        Safetensors.write(partial, tensors, Map.of("format", "pt"));
        Files.move(partial, folder.resolve(WEIGHTS), StandardCopyOption.ATOMIC_MOVE);
        Files.writeString(partial, config.toPrettyString() + "\n");
        Files.move(partial, folder.resolve(CONFIG), StandardCopyOption.ATOMIC_MOVE);
    }
}
