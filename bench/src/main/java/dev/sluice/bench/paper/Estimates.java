package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import ai.djl.ndarray.types.DataType;
import dev.sluice.selector.Accumulator;
import dev.sluice.state.Marginal;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.math.Vectors;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Function;

/** The estimates of how much the test loss rises when a group is removed, one number for each group. */
record Estimates(Fit fit, TensorRows test, List<int[]> groups) {
    private static final int TRAK_DIMENSION = 2048;
    private static final float TRAK_RIDGE = 0.01f;

    /**
     * F and I come from the selector: to remove S is to add -u_S. B is Basu's term, the next order of the
     * parameters' response with third derivatives left out: (H^-1 grad f)' H_S u_S / N^2, where H_S sums over S.
     */
    Map<String, double[]> influence(double damping) {
        return Tensors.freeing(() -> {
            Derivatives derivatives = fit.derivatives();
            int count = groups.size();
            double size = fit.train().size();
            NDArray solved = fit.shifts(groupGradients(derivatives).concat(targetGradient(derivatives)), damping);
            NDArray shifts = Tensors.slice(solved, 0, 0, count);
            float[] response = Tensors.slice(solved, 0, count, count + 1L).toFloatArray();
            List<Scored> removals = Candidates.score(derivatives, test, shifts.neg());
            Accumulator empty = new Accumulator(Candidates.settings(1, size), SelectionState.EMPTY);

            Map<String, double[]> estimates = new LinkedHashMap<>();
            for (int group = 0; group < count; group++) {
                Marginal marginal = empty.marginal(removals.get(group));
                NDArray curved = derivatives.curve(
                        fit.train().pick(groups.get(group)), Tensors.slice(shifts, 0, group, group + 1L));
                double basu = Vectors.dot(response, curved.toFloatArray()) / (size * size);
                Function<String, double[]> of = name -> estimates.computeIfAbsent(name, absent -> new double[count]);
                of.apply("F")[group] = marginal.firstOrder();
                of.apply("F+B")[group] = marginal.firstOrder() + basu;
                of.apply("F+I")[group] = marginal.total();
                of.apply("F+I+B")[group] = marginal.total() + basu;
            }
            return estimates;
        });
    }

    /**
     * TRAK with one model: (P grad f)' (Phi'Phi + ridge I)^-1 P g_S, where Phi holds the rows' projected margin
     * gradients. A loss's gradient is -(1 - p) times the margin's, which supplies TRAK's weights on both sides.
     */
    double[] trak(long seed) {
        return Tensors.freeing(() -> {
            Derivatives derivatives = fit.derivatives();
            NDArray target = targetGradient(derivatives);
            NDArray signs = Tensors.draw(new SplittableRandom(seed), u -> u < 0.5 ? -1 : 1, target.size());
            int chunk = (int) Math.max(1, Math.min(derivatives.model().chunk(), 4_000_000 / target.size()));
            NDArray kernel = fit.train()
                    .sum(derivatives.model().chunk(), some -> {
                        NDArray phi = some.map(chunk, part -> sketch(marginGradients(part), signs));
                        return new NDList(phi.transpose().matMul(phi));
                    })
                    .head();
            NDArray inverse = kernel.add(Tensors.identity(kernel.size(0)).mul(TRAK_RIDGE))
                    .toType(DataType.FLOAT64, true)
                    .inverse();
            NDArray response =
                    sketch(target, signs).toType(DataType.FLOAT64, true).matMul(inverse);
            NDArray sketches = sketch(groupGradients(derivatives), signs).toType(DataType.FLOAT64, true);
            return sketches.matMul(response.transpose()).toDoubleArray();
        });
    }

    private NDArray marginGradients(TensorRows rows) {
        Loss loss = fit.derivatives().loss();
        List<Factors> layers = fit.derivatives()
                .model()
                .factors(rows.x(), z -> loss.marginGradient(z, rows.y()).expandDims(1));
        return Derivatives.join(
                Tensors.each(layers, (factors, layer) -> factors.gradients().squeeze(1)));
    }

    /** A sparse random projection: entry i, with a random sign, is added to coordinate i mod 2,048. */
    private static NDArray sketch(NDArray vectors, NDArray signs) {
        long count = vectors.size(0);
        long dimension = Math.min(TRAK_DIMENSION, signs.size());
        NDArray padded = vectors.mul(signs).concat(Tensors.zeros(count, dimension - signs.size() % dimension), 1);
        return Tensors.sum(padded.reshape(count, -1, dimension), 1);
    }

    /** TracIn: the sum over checkpoints of rate x grad f . g_S. */
    double[] tracIn() {
        return Tensors.freeing(() -> {
            NDArray total = Tensors.zeros(groups.size(), 1);
            for (Fit.Checkpoint checkpoint : fit.checkpoints()) {
                Derivatives then =
                        new Derivatives(checkpoint.model(), fit.derivatives().loss());
                Tensors.step(() -> total.addi(groupGradients(then)
                        .matMul(targetGradient(then).transpose())
                        .mul((float) checkpoint.rate())));
            }
            return Tensors.doubles(total);
        });
    }

    private NDArray groupGradients(Derivatives derivatives) {
        return derivatives.gradients(fit.train(), groups);
    }

    private NDArray targetGradient(Derivatives derivatives) {
        return derivatives.gradient(test).div(test.size());
    }
}
