package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Attention whose result is multiplied by sigmoid(gate). The queries' linear layer gives each head's query and then its gate. */
record GatedAttention(SelfAttention attention) implements Mixer {
    @Override
    public List<LinearShape> inputs(Layout layout, int width) {
        List<LinearShape> inputs = new ArrayList<>(attention.inputs(layout, width));
        LinearShape queries = inputs.get(0);
        inputs.set(0, new LinearShape(queries.name(), width, 2 * queries.out()));
        return inputs;
    }

    @Override
    public LinearShape output(Layout layout, int width) {
        return attention.output(layout, width);
    }

    @Override
    public Map<String, long[]> tensors() {
        return attention.tensors();
    }

    /** The product keeps both of its factors. */
    @Override
    public long keptFloats(int rowTokens) {
        return attention.keptFloats(rowTokens) + 2L * attention.heads().queryWidth();
    }

    @Override
    public Loaded load(TensorLoader tensors) {
        SelfAttention.OnDevice ungated = attention.load(tensors);
        return (step, rows, input, shared) -> {
            List<NDArray> inputs = step.ops("gated_attention_inputs", input.projection(), ungated.heads(rows));
            return step.op("sigmoid_gate", ungated.attend(step, rows, inputs, shared), inputs.get(3));
        };
    }
}
