package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;

/** The inverse of the training loss's curvature H. */
interface Inverse {
    /** (H + damping I)^-1 v, for each row v of the vectors. */
    NDArray solve(NDArray vectors, double damping);
}
