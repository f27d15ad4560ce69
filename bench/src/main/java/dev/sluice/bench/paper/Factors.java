package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;

/**
 * One layer's gradients, C for each of n rows, in factored form: g_nc = sum over positions t of d_nct a_nt'.
 * A linear layer has one position, and then no gradient need be formed.
 *
 * @param a the layer's inputs, [n, T, in]
 * @param d the gradients at its outputs, [n, C, T, out]
 */
record Factors(NDArray a, NDArray d) {
    static Factors linear(NDArray a, NDArray d) {
        return new Factors(a.expandDims(1), d.expandDims(2));
    }

    long rows() {
        return a.size(0);
    }

    long in() {
        return a.size(2);
    }

    long out() {
        return d.size(3);
    }

    private boolean isLinear() {
        return a.size(1) == 1;
    }

    Factors slice(long from, long to) {
        return new Factors(Tensors.slice(a, 0, from, to), Tensors.slice(d, 0, from, to));
    }

    /** The factors of Q_out' g Q_in. */
    Factors rotate(NDArray inBasis, NDArray outBasis) {
        return new Factors(a.matMul(inBasis), d.matMul(outBasis));
    }

    /** [n, C, out x in] */
    NDArray gradients() {
        NDArray columns = d.swapAxes(2, 3).reshape(rows(), -1, a.size(1));
        return (isLinear() ? columns.mul(a) : columns.matMul(a)).reshape(rows(), d.size(1), -1);
    }

    /** g_nc . v for each of the vectors [V, out x in], as [n, V, C]. */
    NDArray dots(NDArray vectors) {
        if (!isLinear()) {
            return gradients().matMul(vectors.transpose()).swapAxes(1, 2);
        }
        NDArray moved = a.squeeze(1).matMul(vectors.reshape(-1, in()).transpose());
        return moved.reshape(rows(), -1, out()).matMul(d.squeeze(2).swapAxes(1, 2));
    }

    /** The sum of weight x g_nc for each of V sets of weights [n, V, C], as [V, out x in]. */
    NDArray combine(NDArray weights) {
        long count = weights.size(1);
        if (!isLinear()) {
            return weights.swapAxes(0, 1).reshape(count, -1).matMul(gradients().reshape(-1, out() * in()));
        }
        NDArray mixed = weights.matMul(d.squeeze(2)).reshape(rows(), -1);
        return mixed.transpose().matMul(a.squeeze(1)).reshape(count, -1);
    }

    /** The sum of all the gradients, [1, out x in]. */
    NDArray sum() {
        NDArray outputs = Tensors.sum(d, 1).reshape(-1, out());
        return outputs.transpose().matMul(a.reshape(-1, in())).reshape(1, -1);
    }

    /** The sum of the gradients' squares, entry by entry, [1, out x in]. */
    NDArray squares() {
        if (isLinear()) {
            return new Factors(a.square(), d.square()).sum();
        }
        return Tensors.sum(gradients().square().reshape(-1, out() * in()), 0).expandDims(0);
    }
}
