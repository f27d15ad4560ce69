package dev.sluice.scorer.model;

import static java.util.Objects.requireNonNull;

import dev.sluice.scorer.model.Family.Trait;
import dev.sluice.state.InputException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads a {@code config.json} as transformers would, and refuses what the decoder would get wrong. */
final class ArchitectureReader {
    /** The multimodal models whose {@code text_config} can be run alone, and the family that it has if it names none. */
    private static final Map<String, Family> MULTIMODAL = Map.of(
            "gemma3",
            Family.GEMMA3_TEXT,
            "mistral3",
            Family.MISTRAL,
            "qwen3_5",
            Family.QWEN3_5_TEXT,
            "gemma4",
            Family.GEMMA4_TEXT,
            "gemma4_unified",
            Family.GEMMA4_UNIFIED_TEXT);

    private static final Map<String, String> ACTIVATIONS = Map.ofEntries(
            Map.entry("gelu_new", "gelu_tanh"),
            Map.entry("gelu_pytorch_tanh", "gelu_tanh"),
            Map.entry("gelu", "gelu"),
            Map.entry("relu", "relu"),
            Map.entry("silu", "silu"),
            Map.entry("swish", "silu"));

    /** Tools leave all sorts of notes in a config, so an unknown key is refused only if it names a part of the mathematics. */
    private static final Pattern MATHEMATICS = Pattern.compile(
            "(?!_).*(rope|rotary|alibi|cap(ping)?$|multiplier|scal(e|ar|ing)|expert|moe|norm|bias|window|attention|attn"
                    + "|clip|logit|residual|parallel_|layer|activation|head_dim|_heads|qk|mup|position_embedding).*");

    private final Family family;
    private final Config config;

    private ArchitectureReader(Family family, Config config) {
        this.family = family;
        this.config = config.withSettings(family.settings());
    }

    static Architecture read(Config whole) {
        Family inside = MULTIMODAL.get(whole.text("model_type", ""));
        if (inside == null) {
            ArchitectureReader reader = new ArchitectureReader(Family.of(whole), whole);
            return reader.read(reader.config, Layout.TEXT_ROOT);
        }
        Config text = whole.child("text_config");
        refuseQuantised(whole);
        whole.check("architectures", whole.all("architectures", name -> name.endsWith("ForConditionalGeneration")));
        whole.check("auto_map", whole.get("auto_map").isEmpty());
        Family family = text.has("model_type") ? Family.of(text) : inside;
        // transformers leaves the cap out of Gemma 3's multimodal class, so there is no telling what was meant.
        if (inside == Family.GEMMA3_TEXT) {
            text.check("final_logit_softcapping", !text.has("final_logit_softcapping"));
        }
        return new ArchitectureReader(family, text).read(whole, Layout.MULTIMODAL_ROOT);
    }

    private Architecture read(Config whole, String root) {
        refuseQuantised(config);
        config.check("architectures", config.all("architectures", family::isClass));
        String code = config.get("auto_map").path("AutoModelForCausalLM").asText();
        config.check(
                "auto_map",
                code.isEmpty() || (family.has(Trait.SHIPS_CODE) && family.isClass(code.replaceFirst(".*\\.", ""))));
        config.check("is_causal", config.flag("is_causal", true));
        // Dropout is off, and these others only say how to compute the same thing.
        config.ignore("attention_dropout", "attn_pdrop", "reorder_and_upcast_attn", "summary_activation");
        config.ignore("attn_implementation", "use_flash_attention", "use_flash_attn", "output_attentions");
        // Released configs have these, and transformers does not read them.
        config.ignore("sliding_window_size", "full_attn_mod", "max_window_layers", "dual_chunk_attention_config");
        if (family == Family.QWEN3_MOE) {
            config.ignore("use_qk_norm");
            config.check(
                    "shared_expert_intermediate_size",
                    config.get("shared_expert_intermediate_size").asInt() == 0);
        }
        refuseVariants();
        boolean tied = whole.flag("tie_word_embeddings", config.flag("tie_word_embeddings", family == Family.GPT2));
        Architecture architecture = family == Family.GPT2 ? gpt2(tied) : llamaLike(root, tied);
        config.refuseUnread(MATHEMATICS.asMatchPredicate());
        return architecture;
    }

    /** The settings of Qwen3.5 and Gemma 4 that can be run with only some of their values. */
    private void refuseVariants() {
        config.check("enable_moe_block", !config.flag("enable_moe_block", false));
        if (config.knows("use_bidirectional_attention")) {
            // With "vision", only an image's tokens look ahead.
            config.check(
                    "use_bidirectional_attention",
                    config.text("use_bidirectional_attention", "vision").equals("vision"));
            config.check("rope_scaling", !config.has("rope_scaling"));
        }
        if (config.knows("attn_output_gate")) {
            config.check("attn_output_gate", config.isOn("attn_output_gate"));
            config.check("mlp_only_layers", config.get("mlp_only_layers").isEmpty());
            // The layers that draft further tokens are no part of the model's loss.
            config.ignore("mtp_num_hidden_layers");
        }
    }

    private static void refuseQuantised(Config config) {
        if (config.has("quantization_config") || config.has("quantization")) {
            throw new InputException(
                    "%s is quantised (quantization_config: %s), and Sluice needs bf16, fp16 or fp32 weights. Use the model that it was made from."
                            .formatted(
                                    config.model(),
                                    config.get("quantization_config")
                                            .path("quant_method")
                                            .asText("unnamed")));
        }
    }

    private Architecture gpt2(boolean tied) {
        config.check("scale_attn_weights", config.flag("scale_attn_weights", true));
        int width = config.size("n_embd", 768);
        int heads = config.size("n_head", 12);
        int layers = config.size("n_layer", 12);
        config.check("n_head", width % heads == 0);
        SelfAttention.Heads shape = new SelfAttention.Heads(heads, heads, width / heads);
        int hidden = config.size("n_inner", 4 * width);
        List<Architecture.Layer> stack = IntStream.range(0, layers)
                .mapToObj(layer -> new SelfAttention(
                        layer, shape, null, SelfAttention.NO_WINDOW, 1 / Math.sqrt(shape.size()), 0, Set.of()))
                .map(attention -> new Architecture.Layer(attention, hidden, null))
                .toList();
        Set<String> biased = new HashSet<>(Layout.GPT2.attention());
        biased.addAll(Layout.GPT2.mlp());
        return new Architecture(
                config.size("vocab_size", 50257),
                config.size("n_positions", 1024),
                width,
                stack,
                null,
                config.number("layer_norm_epsilon", 1e-5),
                activation("activation_function", "gelu_new"),
                tied,
                biased,
                "transformer.",
                Layout.GPT2,
                new Architecture.Scales(1, 1, 1, 0, false),
                null);
    }

    private Architecture llamaLike(String root, boolean tied) {
        int width = config.size("hidden_size");
        int layers = config.size("num_hidden_layers");
        MixerReader mixers = new MixerReader(family, config, layers);
        String activation = activation(config.knows("hidden_activation") ? "hidden_activation" : "hidden_act", "silu");
        // Some configs say it twice.
        config.check("activation", activation("activation", "silu").equals(activation) || !config.has("activation"));
        int hidden = config.size("intermediate_size");
        boolean widens = config.isOn("use_double_wide_mlp");
        List<Architecture.Layer> stack = IntStream.range(0, layers)
                .mapToObj(layer -> new Architecture.Layer(
                        mixers.read(layer),
                        widens && mixers.takesSharedKeys(layer) ? 2 * hidden : hidden,
                        experts(layer, activation)))
                .toList();
        return new Architecture(
                config.size("vocab_size"),
                mixers.globalRope().context(),
                width,
                stack,
                mixers.globalRope(),
                config.number("rms_norm_eps", 1e-6),
                activation,
                tied,
                biased(family.layout()),
                root,
                family.layout(),
                new Architecture.Scales(
                        family.has(Trait.SCALED_EMBEDDINGS)
                                ? Math.sqrt(width)
                                : config.setting("embedding_multiplier", 1),
                        config.setting("residual_multiplier", 1),
                        1 / config.setting("logits_scaling", 1),
                        config.setting("final_logit_softcapping", 0),
                        family.has(Trait.LAYER_SCALAR)),
                PerLayerEmbeddings.read(config, layers));
    }

    private Set<String> biased(Layout layout) {
        Set<String> biased = new HashSet<>();
        if (family.has(Trait.QKV_BIAS)) {
            config.ignore("attention_bias");
            biased.addAll(layout.attentionIn());
        }
        if (config.isOn("attention_bias")) {
            biased.addAll(layout.attention());
        }
        if (config.isOn("mlp_bias")) {
            biased.addAll(layout.mlp());
        }
        return biased;
    }

    /** Null if the layer's MLP is dense. */
    private Architecture.@Nullable Experts experts(int layer, String activation) {
        if (!config.knows("num_experts")) {
            return null;
        }
        config.check("hidden_act", activation.equals("silu"));
        // The loss that balances the experts is no part of a row's loss.
        config.ignore("output_router_logits");
        int count = config.size("num_local_experts", config.size("num_experts"));
        int chosen = config.size("num_experts_per_tok");
        config.check("num_experts_per_tok", chosen <= count);
        Architecture.Experts experts = new Architecture.Experts(
                count, chosen, config.size("moe_intermediate_size"), config.isOn("norm_topk_prob"));
        boolean listed = config.get("mlp_only_layers").valueStream().anyMatch(dense -> dense.asInt() == layer);
        return (layer + 1) % config.size("decoder_sparse_step") == 0 && !listed ? experts : null;
    }

    private String activation(String key, String otherwise) {
        String operation = ACTIVATIONS.get(config.text(key, otherwise));
        config.check(key, operation != null);
        return requireNonNull(operation);
    }
}
