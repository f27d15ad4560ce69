package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import java.util.List;

/** A model's tensors, by their names in a checkpoint. */
interface TensorSource {
    /** What starts the names of the decoder's tensors. */
    String root();

    /** The name of the matrix that gives the logits. */
    String output();

    boolean has(String name);

    NDArray load(Scope scope, String name, Precision precision);

    /** Loads tensors end to end, as one of that shape. */
    NDArray load(Scope scope, List<String> names, long[] shape, Precision precision);
}
