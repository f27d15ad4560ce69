package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Scope;
import java.util.List;
import java.util.Map;

/**
 * Linear attention by the gated delta rule, as in Qwen3.5. Each value head has a state S, which is zero before a row's
 * first token:
 *
 * <pre>
 * S_t = a_t S_(t-1) + b_t k_t (v_t - a_t S_(t-1)' k_t)'        o_t = S_t' q_t
 * </pre>
 *
 * The queries, keys and values first go through a short causal convolution. The result is norm(o) silu(z).
 * {@code delta.torchscript} has the operations.
 *
 * @param layer the number of its layer
 * @param keyHeads the heads of the queries and keys, each shared by a group of value heads
 * @param taps how many tokens the convolution reads
 */
record GatedDeltaNet(int layer, int keyHeads, int keySize, int valueHeads, int valueSize, int taps) implements Mixer {
    private static final String KERNEL = "linear_attn.conv1d.weight";
    private static final String LOG_RATE = "linear_attn.A_log";
    private static final String STEP_BIAS = "linear_attn.dt_bias";
    private static final String NORM = "linear_attn.norm";

    /** The tokens that the operations solve for at once. */
    private static final int CHUNK = 64;

    static GatedDeltaNet read(Config config, int layer) {
        int keyHeads = config.size("linear_num_key_heads");
        int valueHeads = config.size("linear_num_value_heads");
        config.check("linear_num_value_heads", valueHeads % keyHeads == 0);
        for (String key : List.of("hidden_act", "output_gate_type")) {
            config.check(key, config.text(key, "silu").matches("silu|swish"));
        }
        return new GatedDeltaNet(
                layer,
                keyHeads,
                config.size("linear_key_head_dim"),
                valueHeads,
                config.size("linear_value_head_dim"),
                config.size("linear_conv_kernel_dim"));
    }

    private int valueWidth() {
        return valueHeads * valueSize;
    }

    /** Of the queries, keys and values together. */
    private int channels() {
        return 2 * keyHeads * keySize + valueWidth();
    }

    @Override
    public List<LinearShape> inputs(Layout layout, int width) {
        return List.of(
                new LinearShape("linear_attn.in_proj_qkv", width, channels()),
                new LinearShape("linear_attn.in_proj_z", width, valueWidth()),
                new LinearShape("linear_attn.in_proj_b", width, valueHeads),
                new LinearShape("linear_attn.in_proj_a", width, valueHeads));
    }

    @Override
    public LinearShape output(Layout layout, int width) {
        return new LinearShape("linear_attn.out_proj", valueWidth(), width);
    }

    @Override
    public Map<String, long[]> tensors() {
        return Map.ofEntries(
                Map.entry(KERNEL, new long[] {channels(), 1, taps}),
                Map.entry(LOG_RATE, new long[] {valueHeads}),
                Map.entry(STEP_BIAS, new long[] {valueHeads}),
                Map.entry(NORM + ".weight", new long[] {valueSize}));
    }

    /** The convolution's result before and after its activation; and each head's vectors, chunk matrices and state. */
    @Override
    public long keptFloats(int rowTokens) {
        long head = 2L * keySize + 9L * valueSize + 7 * CHUNK + (long) keySize * valueSize / CHUNK;
        return 2L * channels() + valueHeads * head;
    }

    @Override
    public Loaded load(TensorLoader tensors) {
        NDArray kernel = tensors.exact(KERNEL);
        NDArray logRate = tensors.exact(LOG_RATE);
        NDArray stepBias = tensors.exact(STEP_BIAS);
        Norm norm = tensors.normWithoutOffset(NORM);
        return (step, rows, input, shared) -> {
            List<NDArray> projected = input.project(step);
            NDArray gates = step.op("delta_gates", projected.get(2), projected.get(3), logRate, stepBias);
            NDArray read = scan(step, rows, projected.get(0), gates, kernel);
            return step.op("silu_gate", norm.apply(step, read), projected.get(1));
        };
    }

    private NDArray scan(Scope step, PackedRows rows, NDArray qkv, NDArray gates, NDArray kernel) {
        Batch batch = rows.batch();
        KvCache cache = rows.cache().orElse(null);
        if (cache != null) {
            List<NDArray> kept = cache.states(
                    layer, new long[] {taps - 1L, channels()}, new long[] {valueHeads, keySize, valueSize});
            if (batch.continues()) {
                return step.op(
                        "delta_cached", qkv, gates, kernel, kept.get(0), kept.get(1), step.upload(cache.present()));
            }
            // A state cannot be wound back as keys can, so it is kept from where decoding will start.
            long[] prompts =
                    batch.rows.stream().mapToLong(Tokens::lastReplyStart).toArray();
            step.op("delta_remember", qkv, gates, kernel, kept.get(0), kept.get(1), CHUNK, batch.lengths, prompts);
        }
        long[] state = {1, valueHeads, keySize, valueSize};
        return step.op("delta_rows", qkv, gates, kernel, state, CHUNK, batch.lengths, batch.shared);
    }
}
