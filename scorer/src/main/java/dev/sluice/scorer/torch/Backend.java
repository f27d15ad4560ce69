package dev.sluice.scorer.torch;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import ai.djl.ndarray.NDManager;
import java.util.List;

/** All that a {@link Scope} asks of libtorch. A {@link Recording} notes these calls in place of making them. */
interface Backend {
    /** The results belong to {@code owner}. */
    NDList run(String name, List<Object> arguments, NDManager owner);

    void backward(NDArray output, NDArray gradient, boolean keepGraph);

    NDArray gradient(NDArray leaf);

    float[] download(NDArray array, int entries);
}
