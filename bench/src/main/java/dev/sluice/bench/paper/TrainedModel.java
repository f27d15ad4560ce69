package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;

/** One set of weights. */
interface TrainedModel {
    /** The weights that influence is taken over: one [out, in] matrix for each linear or convolutional layer. */
    NDList layers();

    NDArray outputs(NDArray x);

    /**
     * Back-propagates several vectors from each row's outputs.
     *
     * @param seeds from the outputs [n, outputs] to the vectors [n, C, outputs]
     */
    List<Factors> factors(NDArray x, UnaryOperator<NDArray> seeds);

    /** How many rows to take at once. */
    int chunk();

    TrainedModel copy();

    /** The mean loss, summed in float64 because differences between retrainings are tiny. */
    default double loss(Loss loss, TensorRows rows) {
        return Tensors.freeing(() -> Arrays.stream(Tensors.doubles(
                        rows.map(chunk(), part -> loss.each(outputs(part.x()), part.y()))))
                .average()
                .orElseThrow());
    }
}
