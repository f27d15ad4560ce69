package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDArrays;
import ai.djl.ndarray.NDList;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Scored;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;

/**
 * A pool of P candidates, reduced to all that Algorithm 1 asks of them: b_i, and kappa(i, j) for every pair.
 *
 * <p>The MLP's shifts have 109,386 entries. Written in the basis of the shifts themselves, u_i is the i-th unit vector
 * and H_f u_i is row i of kappa. The selector's marginals stay the same, and take P entries each.
 */
record Kernel(NDArray gains, NDArray kappa) {
    private static final int SHIFTS_AT_ONCE = 40;
    private static final int TARGET_ROWS_AT_ONCE = 2000;
    private static final int GRAM_BLOCK = 500;

    /** For an MLP, with H_f the target's exact block-diagonal Gauss-Newton matrix. */
    static Kernel of(Fit fit, TensorRows target, double damping, Progress progress) {
        Derivatives derivatives = fit.derivatives();
        long size = fit.train().size();
        NDArray gains = Tensors.keeping(() ->
                derivatives.dots(fit.train(), response(fit, target, damping)).reshape(size));
        int layers = derivatives.model().layers().size();
        LongConsumer done = progress.start("Interactions at damping " + damping, (long) layers * target.size());
        NDArray kappa = Tensors.keeping(() -> {
            List<Factors> pool = derivatives.gradients(fit.train());
            NDList sum = target.sum(TARGET_ROWS_AT_ONCE, part -> {
                List<Factors> roots = derivatives.roots(part);
                NDArray total = Tensors.zeros(size, size);
                for (int i = 0; i < layers; i++) {
                    int layer = i;
                    Tensors.step(() -> addGram(total, reach(fit, layer, pool.get(layer), roots.get(layer), damping)));
                    done.accept(part.size());
                }
                return new NDList(total);
            });
            return sum.head().div(target.size());
        });
        return new Kernel(gains, kappa);
    }

    /**
     * Basu's term in the same form. It is the sum over i and j in S of (H_i H^-1 grad f) . u_j / N^2, so its kernel is
     * that matrix plus its transpose.
     */
    static NDArray basu(Fit fit, TensorRows target, double damping, Progress progress) {
        Derivatives derivatives = fit.derivatives();
        long size = fit.train().size();
        return Tensors.keeping(() -> {
            NDList response = derivatives.split(response(fit, target, damping));
            List<Factors> pool = derivatives.gradients(fit.train());
            List<Factors> roots = derivatives.roots(fit.train());
            LongConsumer done = progress.start("Basu's term", pool.size());
            NDArray total = Tensors.zeros(size, size);
            for (int i = 0; i < pool.size(); i++) {
                int layer = i;
                Tensors.step(() -> {
                    Factors own = roots.get(layer);
                    NDArray pulled =
                            own.dots(response.get(layer)).matMul(own.d().squeeze(2));
                    total.addi(reach(fit, layer, pool.get(layer), new Factors(own.a(), pulled.expandDims(2)), damping));
                });
                done.accept(1);
            }
            return total.add(total.transpose());
        });
    }

    private static NDArray response(Fit fit, TensorRows target, double damping) {
        return fit.shifts(fit.derivatives().gradient(target).div(target.size()), damping);
    }

    /** Within one layer, each candidate's shift times each of the others' gradients: [P, n x C]. */
    private static NDArray reach(Fit fit, int layer, Factors pool, Factors others, double damping) {
        Factors candidates = fit.ekfac().rotate(pool, layer);
        Factors rotated = fit.ekfac().rotate(others, layer);
        NDList parts = new NDList();
        for (long from = 0; from < pool.rows(); from += SHIFTS_AT_ONCE) {
            Factors some = candidates.slice(from, Math.min(from + SHIFTS_AT_ONCE, pool.rows()));
            parts.add(Tensors.keeping(() -> {
                NDArray shifts = fit.ekfac().divide(some.gradients().squeeze(1), layer, damping);
                return rotated.dots(shifts).swapAxes(0, 1).reshape(some.rows(), -1);
            }));
        }
        return NDArrays.concat(parts);
    }

    /** Adds ZZ', for the price of its lower half. */
    private static void addGram(NDArray total, NDArray z) {
        for (long start = 0; start < z.size(0); start += GRAM_BLOCK) {
            long from = start;
            long to = Math.min(from + GRAM_BLOCK, z.size(0));
            Tensors.step(() -> {
                NDArray band = Tensors.slice(z, 0, from, to)
                        .matMul(Tensors.slice(z, 0, 0, to).transpose());
                Tensors.addSymmetric(total, band);
            });
        }
    }

    /** The kernel of the shifts less their mean. */
    Kernel centred() {
        NDArray rows = kappa.sub(kappa.mean(new int[] {0}, true));
        return new Kernel(gains.sub(gains.mean()), rows.sub(rows.mean(new int[] {1}, true)));
    }

    /** The selector needs a positive semi-definite kernel, and Basu's is not. Adding one number to every q changes no pick. */
    Kernel definite() {
        return new Kernel(
                gains,
                kappa.add(
                        Tensors.identity(kappa.size(0)).mul(kappa.square().sum().sqrt())));
    }

    List<Scored> candidates() {
        float[] b = gains.toFloatArray();
        float[][] rows = Tensors.toRows(kappa);
        List<Scored> pool = new ArrayList<>();
        for (int i = 0; i < b.length; i++) {
            float[] unit = new float[b.length];
            unit[i] = 1;
            pool.add(Scored.of(Candidates.shift(i, unit), b, rows[i]));
        }
        return pool;
    }

    /** With no interaction, for plain top-K. */
    List<Scored> independentCandidates() {
        float[] b = gains.toFloatArray();
        return IntStream.range(0, b.length)
                .mapToObj(i -> new Scored(Candidates.shift(i, new float[1]), b[i], 0, new float[1]))
                .toList();
    }
}
