package dev.sluice.scorer.model;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.InputException;
import java.util.Map;

/**
 * What the one decoder needs to know of a model family.
 *
 * @param activation the name of an operation
 */
public record Architecture(
        int vocabulary,
        int context,
        int width,
        int hidden,
        int layers,
        int heads,
        double normEpsilon,
        String activation,
        boolean tied,
        Names names) {

    /**
     * The checkpoint's names, less {@code .weight}. Those inside a layer follow {@code layer} and its number.
     *
     * @param root what precedes the other names in most checkpoints
     * @param transposed whether linear weights are stored as [in, out]
     */
    public record Names(
            String root,
            String tokens,
            String positions,
            String layer,
            String attentionNorm,
            String attentionIn,
            String attentionOut,
            String mlpNorm,
            String mlpIn,
            String mlpOut,
            String finalNorm,
            boolean transposed) {}

    private static final Names GPT2 = new Names(
            "transformer.",
            "wte",
            "wpe",
            "h.",
            "ln_1",
            "attn.c_attn",
            "attn.c_proj",
            "ln_2",
            "mlp.c_fc",
            "mlp.c_proj",
            "ln_f",
            true);

    private static final Map<String, String> ACTIVATIONS =
            Map.of("gelu_new", "gelu_tanh", "gelu_pytorch_tanh", "gelu_tanh", "gelu", "gelu", "relu", "relu");

    /** Reads a {@code config.json}, refusing what the decoder would get wrong. */
    public static Architecture of(String model, JsonNode config) {
        String type = config.path("model_type").asText("unnamed");
        if (!type.equals("gpt2")) {
            throw new InputException(
                    model + " has the architecture '" + type + "', which Sluice cannot run. Use a gpt2 model.");
        }
        String activation = config.path("activation_function").asText("gelu_new");
        refuse(model, "activation_function", !ACTIVATIONS.containsKey(activation));
        refuse(model, "scale_attn_weights", !config.path("scale_attn_weights").asBoolean(true));
        refuse(
                model,
                "scale_attn_by_inverse_layer_idx",
                config.path("scale_attn_by_inverse_layer_idx").asBoolean());
        int width = config.path("n_embd").asInt(768);
        return new Architecture(
                config.path("vocab_size").asInt(50257),
                config.path("n_positions").asInt(1024),
                width,
                config.path("n_inner").asInt(4 * width),
                config.path("n_layer").asInt(12),
                config.path("n_head").asInt(12),
                config.path("layer_norm_epsilon").asDouble(1e-5),
                requireNonNull(ACTIVATIONS.get(activation)),
                config.path("tie_word_embeddings").asBoolean(true),
                GPT2);
    }

    private static void refuse(String model, String key, boolean unhandled) {
        if (unhandled) {
            throw new InputException(model + " sets " + key + " in its config.json to a value that Sluice cannot run.");
        }
    }
}
