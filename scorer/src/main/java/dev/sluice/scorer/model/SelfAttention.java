package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.scorer.torch.Tuple;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Causal softmax attention, with grouped queries.
 *
 * @param layer the number of its layer
 * @param rope null in a layer that does not rotate
 * @param window how many tokens one token sees, itself included
 * @param scale multiplies the scores
 * @param cap the soft cap on the scores; 0 for none
 */
record SelfAttention(
        int layer, Heads heads, @Nullable Rope rope, int window, double scale, double cap, Set<Option> options)
        implements Mixer {
    static final int NO_WINDOW = Integer.MAX_VALUE;
    static final String QUERY_NORM = "self_attn.q_norm";
    static final String KEY_NORM = "self_attn.k_norm";

    /** Each head of the keys and values is shared by a group of query heads. */
    record Heads(int queries, int keys, int size) {
        int queryWidth() {
            return queries * size;
        }

        int keyWidth() {
            return keys * size;
        }
    }

    enum Option {
        /** Queries and keys are normalised a head at a time. */
        HEAD_NORM,
        /** Queries and keys are normalised with all of a token's heads together. */
        TOKEN_NORM,
        /** Values are normalised a head at a time, with no weights. */
        VALUE_NORM,
        /** The keys' linear layer gives the values too. */
        KEYS_AS_VALUES,
        /** The keys and values are handed on to a {@link SharedKeyAttention}. */
        SHARES_KEYS
    }

    @Override
    public List<LinearShape> inputs(Layout layout, int width) {
        List<String> names = layout.attentionIn();
        if (names.size() == 1) {
            return List.of(new LinearShape(names.get(0), width, heads.queryWidth() + 2 * heads.keyWidth()));
        }
        LinearShape queries = new LinearShape(names.get(0), width, heads.queryWidth());
        LinearShape keys = new LinearShape(names.get(1), width, heads.keyWidth());
        return options.contains(Option.KEYS_AS_VALUES)
                ? List.of(queries, keys)
                : List.of(queries, keys, new LinearShape(names.get(2), width, heads.keyWidth()));
    }

    @Override
    public LinearShape output(Layout layout, int width) {
        return new LinearShape(layout.attentionOut(), heads.queryWidth(), width);
    }

    @Override
    public Map<String, long[]> tensors() {
        if (!isNormed()) {
            return Map.of();
        }
        boolean whole = options.contains(Option.TOKEN_NORM);
        return Map.of(
                QUERY_NORM + ".weight", new long[] {whole ? heads.queryWidth() : heads.size()},
                KEY_NORM + ".weight", new long[] {whole ? heads.keyWidth() : heads.size()});
    }

    /** libtorch's FlashAttention has no soft cap, and most GPUs lack its backward pass for heads of 200 to 248 entries. */
    boolean suitsFlashAttention() {
        return cap == 0 && heads.size() % 8 == 0 && (heads.size() <= 192 || heads.size() == 256);
    }

    private boolean isNormed() {
        return options.contains(Option.HEAD_NORM) || options.contains(Option.TOKEN_NORM);
    }

    /** The queries, keys, values and result, the input of each norm, and the scores. */
    @Override
    public long keptFloats(int rowTokens) {
        return 2L * (heads.queryWidth() + heads.keyWidth())
                + (isNormed() ? heads.queryWidth() + heads.keyWidth() : 0)
                + (options.contains(Option.VALUE_NORM) ? heads.keyWidth() : 0)
                + scores(rowTokens);
    }

    /** A window needs a mask, and a soft cap needs each head's scores before and after the softmax. */
    private long scores(int rowTokens) {
        if (cap > 0) {
            return (2L * heads.queries() + 1) * rowTokens;
        }
        return window < rowTokens ? rowTokens : 0;
    }

    @Override
    public long sharedFloats() {
        return options.contains(Option.SHARES_KEYS) ? 2L * heads.keyWidth() : 0;
    }

    @Override
    public OnDevice load(TensorLoader tensors) {
        return new OnDevice(
                this,
                isNormed() ? tensors.norm(QUERY_NORM) : Norm.NONE,
                isNormed() ? tensors.norm(KEY_NORM) : Norm.NONE,
                options.contains(Option.VALUE_NORM) ? tensors.normWithoutWeights(heads.size()) : Norm.NONE);
    }

    record OnDevice(SelfAttention attention, Norm queryNorm, Norm keyNorm, Norm valueNorm) implements Loaded {
        @Override
        public NDArray mix(Scope step, PackedRows rows, Input input, Map<String, NDArray> shared) {
            return attend(step, rows, step.ops("attention_inputs", input.projection(), heads(rows)), shared);
        }

        /** What an operation needs to make the queries, keys and values. */
        Tuple heads(PackedRows rows) {
            Heads heads = attention.heads();
            long[] sizes = {heads.queryWidth(), heads.keyWidth(), heads.size()};
            return Tuple.of(
                    sizes,
                    queryNorm.tuple(),
                    keyNorm.tuple(),
                    valueNorm.tuple(),
                    rows.rope().rotation(attention));
        }

        /** {@code inputs} starts with the queries, the keys and the values. */
        NDArray attend(Scope step, PackedRows rows, List<NDArray> inputs, Map<String, NDArray> shared) {
            NDArray keys = inputs.get(1);
            NDArray values = inputs.get(2);
            if (attention.options().contains(Option.SHARES_KEYS)) {
                shared.put(attention.sharedKeys(), keys);
                shared.put(attention.sharedValues(), values);
            }
            rows.cache().ifPresent(cache -> cache.write(step, attention, keys, values, rows.batch()));
            return rows.attend(step, attention, inputs.get(0), keys, values);
        }
    }

    /** The name under which the keys are handed on. */
    String sharedKeys() {
        return "keys of layer " + layer;
    }

    String sharedValues() {
        return "values of layer " + layer;
    }
}
