package dev.sluice.scorer.model;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.InputException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** The model families, by {@code model_type}. Where a key is absent, each takes the value that transformers would. */
enum Family {
    GPT2,
    LLAMA,
    MISTRAL,
    QWEN2,
    QWEN3;

    private static final int NO_WINDOW = Integer.MAX_VALUE;

    private static final Map<String, String> ACTIVATIONS = Map.of(
            "gelu_new",
            "gelu_tanh",
            "gelu_pytorch_tanh",
            "gelu_tanh",
            "gelu",
            "gelu",
            "relu",
            "relu",
            "silu",
            "silu",
            "swish",
            "silu");

    /** Tools leave all sorts of notes in a config, so an unknown key is refused only if it names a part of the mathematics. */
    private static final Pattern MATHEMATICS = Pattern.compile(
            "(?!_).*(rope|rotary|alibi|cap(ping)?$|multiplier|scal(e|ar|ing)|expert|moe|norm|bias|window|attention|attn"
                    + "|clip|logit|residual|parallel_|layer|activation|head_dim|_heads|qk|mup|position_embedding).*");

    static Architecture describe(Config config) {
        Family family = of(config);
        if (config.has("quantization_config") || config.has("quantization")) {
            throw new InputException(
                    "%s is quantised (quantization_config: %s), and Sluice needs bf16, fp16 or fp32 weights. Use the model that it was made from."
                            .formatted(
                                    config.model(),
                                    config.get("quantization_config")
                                            .path("quant_method")
                                            .asText("unnamed")));
        }
        config.check(
                "architectures",
                config.get("architectures")
                        .valueStream()
                        .allMatch(name -> name.asText().matches("(?i)" + family + "(ForCausalLM|LMHeadModel|Model)")));
        config.check("auto_map", !config.get("auto_map").has("AutoModelForCausalLM"));
        config.check("is_causal", config.flag("is_causal", true));
        // Dropout is off, and the rest only say how to compute the same thing.
        config.ignore(
                "attention_dropout",
                "attn_pdrop",
                "reorder_and_upcast_attn",
                "summary_activation",
                "attn_implementation",
                "use_flash_attention",
                "use_flash_attn",
                "output_attentions");
        Architecture architecture = family == GPT2 ? gpt2(config) : family.llamaLike(config);
        config.refuseUnread(MATHEMATICS.asMatchPredicate());
        return architecture;
    }

    private static Family of(Config config) {
        String type = config.text("model_type", "unnamed");
        return Arrays.stream(values())
                .filter(family -> family.toString().equals(type))
                .findFirst()
                .orElseThrow(
                        () -> new InputException("%s has the architecture '%s', which Sluice cannot run. Use one of %s."
                                .formatted(config.model(), type, Arrays.toString(values()))));
    }

    private static Architecture gpt2(Config config) {
        config.check("scale_attn_weights", config.flag("scale_attn_weights", true));
        int width = config.size("n_embd", 768);
        int heads = config.size("n_head", 12);
        int layers = config.size("n_layer", 12);
        config.check("n_head", width % heads == 0);
        Set<String> biased = new HashSet<>(Layout.GPT2.attention());
        biased.addAll(Layout.GPT2.mlp());
        return new Architecture(
                config.size("vocab_size", 50257),
                config.size("n_positions", 1024),
                width,
                config.size("n_inner", 4 * width),
                layers,
                new Architecture.Attention(
                        heads, heads, width / heads, false, null, Collections.nCopies(layers, NO_WINDOW)),
                config.number("layer_norm_epsilon", 1e-5),
                activation(config, "activation_function", "gelu_new"),
                config.flag("tie_word_embeddings", true),
                biased,
                Layout.GPT2);
    }

    private Architecture llamaLike(Config config) {
        int width = config.size("hidden_size");
        int layers = config.size("num_hidden_layers");
        int heads = config.size("num_attention_heads");
        int keyHeads = config.size("num_key_value_heads", this == MISTRAL ? 8 : heads);
        int headSize = config.size("head_dim", this == QWEN3 ? 128 : width / heads);
        config.check("num_key_value_heads", heads % keyHeads == 0);
        config.check("head_dim", headSize % 2 == 0);
        int positions = config.size("max_position_embeddings", this == LLAMA ? 2048 : 32768);
        Rope rope = Rope.of(config, headSize, positions);
        return new Architecture(
                config.size("vocab_size"),
                rope.context(),
                width,
                config.size("intermediate_size"),
                layers,
                new Architecture.Attention(heads, keyHeads, headSize, this == QWEN3, rope, windows(config, layers)),
                config.number("rms_norm_eps", 1e-6),
                activation(config, "hidden_act", "silu"),
                config.flag("tie_word_embeddings", false),
                biased(config),
                Layout.LLAMA);
    }

    private Set<String> biased(Config config) {
        Set<String> biased = new HashSet<>();
        if (this == QWEN2) {
            config.ignore("attention_bias");
            biased.addAll(Layout.LLAMA.attentionIn());
        } else if (this != MISTRAL && config.flag("attention_bias", false)) {
            biased.addAll(Layout.LLAMA.attention());
        }
        if (this == LLAMA && config.flag("mlp_bias", false)) {
            biased.addAll(Layout.LLAMA.mlp());
        }
        return biased;
    }

    private List<Integer> windows(Config config, int layers) {
        boolean sliding = this == MISTRAL || (this != LLAMA && config.flag("use_sliding_window", false));
        int window =
                sliding && !config.get("sliding_window").isNull() ? config.size("sliding_window", 4096) : NO_WINDOW;
        int firstSliding = 0;
        if (this == QWEN2 || this == QWEN3) {
            config.ignore("sliding_window");
            firstSliding = config.get("max_window_layers").asInt(28);
        }
        JsonNode types = config.get("layer_types");
        config.check("layer_types", !config.has("layer_types") || types.size() == layers);
        List<Integer> windows = new ArrayList<>();
        for (int layer = 0; layer < layers; layer++) {
            String type = types.path(layer)
                    .asText(window != NO_WINDOW && layer >= firstSliding ? "sliding_attention" : "full_attention");
            boolean full = type.equals("full_attention");
            config.check("layer_types", full || (type.equals("sliding_attention") && window != NO_WINDOW));
            windows.add(full ? NO_WINDOW : window);
        }
        return windows;
    }

    private static String activation(Config config, String key, String otherwise) {
        String operation = ACTIVATIONS.get(config.text(key, otherwise));
        config.check(key, operation != null);
        return requireNonNull(operation);
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
