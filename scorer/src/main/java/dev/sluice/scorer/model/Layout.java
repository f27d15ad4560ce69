package dev.sluice.scorer.model;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The parts of a model, by the checkpoint's names less {@code .weight}. Those inside a layer follow {@code layers} and
 * its number. A norm that a model lacks has an empty name.
 *
 * @param attentionIn one layer that gives the queries, keys and values together, or one for each
 * @param mlpIn the layer under the activation, and then the layer that it gates, if there is one
 * @param rms whether norms only scale, with no centring and no bias
 * @param transposed whether linear weights are stored as [in, out]
 * @param attentionOutNorm the norm of what attention adds to the residual stream
 * @param mlpOutNorm the same for the MLP
 * @param normOffset what is added to a norm's stored weights
 * @param fusedGate whether one layer of {@code mlpIn} gives both halves
 */
public record Layout(
        String tokens,
        String layers,
        String attentionNorm,
        List<String> attentionIn,
        String attentionOut,
        String mlpNorm,
        List<String> mlpIn,
        String mlpOut,
        String finalNorm,
        boolean rms,
        boolean transposed,
        String attentionOutNorm,
        String mlpOutNorm,
        double normOffset,
        boolean fusedGate) {
    static final String POSITIONS = "wpe";
    static final String LAYER_SCALAR = "layer_scalar";
    static final String OUTPUT = "lm_head";
    static final String ROUTER = "mlp.gate";

    /** Where transformers puts the layers of a text model. */
    static final String TEXT_ROOT = "model.";

    /** Where transformers puts the text model of a multimodal one, and where it did before version 4.52. */
    static final String MULTIMODAL_ROOT = "model.language_model.";

    static final String OLD_MULTIMODAL_ROOT = "language_model.model.";

    static final Layout GPT2 = new Layout(
            "wte",
            "h.",
            "ln_1",
            List.of("attn.c_attn"),
            "attn.c_proj",
            "ln_2",
            List.of("mlp.c_fc"),
            "mlp.c_proj",
            "ln_f",
            false,
            true,
            "",
            "",
            0,
            false);

    static final Layout LLAMA = llamaLike("input_layernorm", "", "post_attention_layernorm", "", 0, false);
    static final Layout PHI = llamaLike("input_layernorm", "", "post_attention_layernorm", "", 0, true);
    static final Layout OLMO = llamaLike("", "post_attention_layernorm", "", "post_feedforward_layernorm", 0, false);
    static final Layout QWEN3_5 = llamaLike("input_layernorm", "", "post_attention_layernorm", "", 1, false);
    static final Layout GEMMA = gemmaLike(1);
    static final Layout GEMMA4 = gemmaLike(0);

    private static Layout gemmaLike(double normOffset) {
        return llamaLike(
                "input_layernorm",
                "post_attention_layernorm",
                "pre_feedforward_layernorm",
                "post_feedforward_layernorm",
                normOffset,
                false);
    }

    private static Layout llamaLike(
            String attentionNorm,
            String attentionOutNorm,
            String mlpNorm,
            String mlpOutNorm,
            double normOffset,
            boolean fused) {
        return new Layout(
                "embed_tokens",
                "layers.",
                attentionNorm,
                fused
                        ? List.of("self_attn.qkv_proj")
                        : List.of("self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj"),
                "self_attn.o_proj",
                mlpNorm,
                fused ? List.of("mlp.gate_up_proj") : List.of("mlp.gate_proj", "mlp.up_proj"),
                "mlp.down_proj",
                "norm",
                true,
                false,
                attentionOutNorm,
                mlpOutNorm,
                normOffset,
                fused);
    }

    /** The named parts, such as {@code up_proj}, of one expert after another. */
    static List<String> experts(int count, String... parts) {
        return IntStream.range(0, count)
                .boxed()
                .flatMap(expert -> Stream.of(parts).map(part -> "mlp.experts." + expert + "." + part + ".weight"))
                .toList();
    }

    /** What starts the names inside a layer. */
    String layer(int index) {
        return layers + index + ".";
    }

    /** The names of the norms on a layer's residual stream. */
    List<String> norms() {
        return Stream.of(attentionNorm, attentionOutNorm, mlpNorm, mlpOutNorm)
                .filter(name -> !name.isEmpty())
                .toList();
    }

    boolean gated() {
        return fusedGate || mlpIn.size() > 1;
    }

    List<String> attention() {
        return Stream.concat(attentionIn.stream(), Stream.of(attentionOut)).toList();
    }

    List<String> mlp() {
        return Stream.concat(mlpIn.stream(), Stream.of(mlpOut)).toList();
    }
}
