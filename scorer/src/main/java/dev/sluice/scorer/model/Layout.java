package dev.sluice.scorer.model;

import java.util.List;
import java.util.stream.Stream;

/**
 * The parts of a model, by the checkpoint's names less {@code .weight}. Those inside a layer follow {@code layer} and
 * its number.
 *
 * @param root what precedes the other names in most checkpoints
 * @param attentionIn one layer that gives the queries, keys and values together, or one for each
 * @param mlpIn the layer under the activation, and then the layer that it gates, if there is one
 * @param rms whether norms only scale, with no centring and no bias
 * @param transposed whether linear weights are stored as [in, out]
 */
public record Layout(
        String root,
        String tokens,
        String layer,
        String attentionNorm,
        List<String> attentionIn,
        String attentionOut,
        String mlpNorm,
        List<String> mlpIn,
        String mlpOut,
        String finalNorm,
        boolean rms,
        boolean transposed) {
    static final String POSITIONS = "wpe";
    static final String QUERY_NORM = "self_attn.q_norm";
    static final String KEY_NORM = "self_attn.k_norm";
    static final String OUTPUT = "lm_head";

    static final Layout GPT2 = new Layout(
            "transformer.",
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
            true);

    static final Layout LLAMA = new Layout(
            "model.",
            "embed_tokens",
            "layers.",
            "input_layernorm",
            List.of("self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj"),
            "self_attn.o_proj",
            "post_attention_layernorm",
            List.of("mlp.gate_proj", "mlp.up_proj"),
            "mlp.down_proj",
            "norm",
            true,
            false);

    List<String> attention() {
        return Stream.concat(attentionIn.stream(), Stream.of(attentionOut)).toList();
    }

    List<String> mlp() {
        return Stream.concat(mlpIn.stream(), Stream.of(mlpOut)).toList();
    }
}
