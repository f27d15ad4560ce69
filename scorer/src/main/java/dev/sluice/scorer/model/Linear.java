package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Tuple;
import java.util.List;

/**
 * The blocks that read one input, joined into one linear layer on the device. Their results lie side by side.
 *
 * @param weight [out, in], with one block under another
 * @param bias empty if the blocks have none
 * @param in each block's P_in, side by side: [in, blocks x k]
 * @param out each block's P_out, along the diagonal: [out, blocks x k]
 */
record Linear(List<Block> blocks, NDArray weight, NDArray bias, NDArray in, NDArray out) {
    /** The place of its first block among the model's. The others follow it. */
    int index() {
        return blocks.get(0).index();
    }

    /** Of each block's result. */
    long[] widths() {
        return blocks.stream().mapToLong(Block::out).toArray();
    }

    /** The layer as an operation takes it. {@code layer.torchscript} says what each rule makes of the rest. */
    Tuple under(String rule, List<NDArray> tensors, double scale, long... rowSizes) {
        return Tuple.of(weight, bias, rule, tensors, scale, rowSizes);
    }
}
