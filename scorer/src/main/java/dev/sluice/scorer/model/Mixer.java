package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.scorer.torch.Tuple;
import java.util.List;
import java.util.Map;

/**
 * A token mixer: the part of a layer through which a token reads earlier ones. Each kind says what it needs of a
 * checkpoint, what it computes between its linear layers, and how much memory that takes. Names are those within a layer.
 */
sealed interface Mixer permits SelfAttention, GatedAttention, SharedKeyAttention, GatedDeltaNet {
    /** The linear layers that read the layer's input. */
    List<LinearShape> inputs(Layout layout, int width);

    /** The linear layer that takes the result back to the residual stream. */
    LinearShape output(Layout layout, int width);

    /** The shapes of the mixer's other tensors. */
    Map<String, long[]> tensors();

    /** Modules that a checkpoint or an adapter may hold, though nothing reads them. */
    default List<String> unused() {
        return List.of();
    }

    /** How many floats one token of a row of that length keeps for the backward pass. */
    long keptFloats(int rowTokens);

    /** How many floats of each token are handed on to later layers. */
    default long sharedFloats() {
        return 0;
    }

    Loaded load(TensorLoader layer);

    /**
     * The results of {@link Mixer#inputs}, not yet computed, so that a mixer can have one operation compute and use them.
     *
     * @param projection the residual stream, its norm and the joined linear layer
     * @param widths of each result
     */
    record Input(Tuple projection, long[] widths) {
        List<NDArray> project(Scope step) {
            return step.ops("project", projection, widths);
        }
    }

    /** A mixer with its tensors on a device. */
    interface Loaded {
        /**
         * Gives the input of {@link Mixer#output}.
         *
         * @param shared what earlier layers have handed on, to which the mixer may add
         */
        NDArray mix(Scope step, PackedRows rows, Input input, Map<String, NDArray> shared);
    }
}
