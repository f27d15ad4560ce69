package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;

/** A loss of the outputs z, given y. Both run along the last axis, and the loss's gradient is predict(z) - y. */
enum Loss {
    CROSS_ENTROPY {
        @Override
        NDArray predict(NDArray z) {
            return z.softmax(-1);
        }

        @Override
        NDArray each(NDArray z, NDArray y) {
            return Tensors.sum(z.logSoftmax(-1).mul(y), 1).neg();
        }

        /** Row c is sqrt(p_c) (e_c - p), so R'R = diag(p) - pp'. */
        @Override
        NDArray roots(NDArray z) {
            NDArray p = predict(z);
            return Tensors.identity(z.size(1)).sub(p.expandDims(1)).mul(p.sqrt().expandDims(2));
        }

        /** The margin is log p_y - log (1 - p_y). */
        @Override
        NDArray marginGradient(NDArray z, NDArray y) {
            return y.sub(predict(z.sub(y.mul(1e9f))));
        }
    },

    /** (z - y)^2 / 2 */
    SQUARED {
        @Override
        NDArray predict(NDArray z) {
            return z;
        }

        @Override
        NDArray each(NDArray z, NDArray y) {
            return Tensors.sum(z.sub(y).square(), 1).div(2);
        }

        @Override
        NDArray roots(NDArray z) {
            return z.onesLike().expandDims(1);
        }

        @Override
        NDArray marginGradient(NDArray z, NDArray y) {
            return z.onesLike();
        }
    };

    abstract NDArray predict(NDArray z);

    /** The loss of each row, [n]. */
    abstract NDArray each(NDArray z, NDArray y);

    /** R, [n, outputs, outputs], where R'R is the loss's Hessian in z. */
    abstract NDArray roots(NDArray z);

    /** The gradient in z of TRAK's output function. */
    abstract NDArray marginGradient(NDArray z, NDArray y);

    NDArray residual(NDArray z, NDArray y) {
        return predict(z).sub(y);
    }
}
