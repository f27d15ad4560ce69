package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Scope;
import org.jspecify.annotations.Nullable;

/** A batch on the device that holds these weights. The scope owns what the work on it makes. */
record Pass(Weights weights, Batch batch, Scope scope) {
    /** How many lines of the layer's input belong to each row, and then to the padding if there is any. */
    long[] rowSizes(Linear linear) {
        return weights.readsRepliesOnly(linear) ? batch.replyLengths : batch.lengths;
    }

    /** The reply states, where no gradient is wanted. */
    NDArray states(@Nullable KvCache cache) {
        return new Decoder(this, LinearRule.PLAIN, cache).replyStates();
    }
}
