package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDArrays;
import ai.djl.ndarray.NDList;
import ai.djl.ndarray.types.DataType;
import ai.djl.ndarray.types.Shape;
import java.util.List;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * A linear model with an L2 penalty has one optimum, so it is solved rather than trained. Retrainings and products
 * with the inverse of the exact Hessian both come from Newton-like steps of Barzilai-Borwein length.
 *
 * @param preconditioner the inverse Hessian of a sample of rows near the optimum: it decides the speed, not the answer
 */
record Convex(TensorRows data, Derivatives derivatives, NDArray preconditioner, double penalty) implements Inverse {
    private static final double GRADIENT_TOLERANCE = 1e-5;
    private static final double RESIDUAL_TOLERANCE = 5e-4;
    private static final int MOST_STEPS = 500;
    private static final int PRECONDITIONER_ROWS = 20_000;
    private static final float FIRST_STRIDE = 0.5f;
    private static final float LONGEST_STRIDE = 30;

    /** At the optimum, found from a model near it. */
    static Convex from(Derivatives near, TensorRows data, double penalty) {
        NDArray inverse = Tensors.keeping(() -> {
            NDArray hessian = hessian(near, data.slice(0, Math.min(data.size(), PRECONDITIONER_ROWS)));
            return hessian.addi(Tensors.identity(hessian.size(0)).muli((float) penalty))
                    .inverse();
        });
        TrainedModel optimum = new Convex(data, near, inverse, penalty)
                .optima(near.model(), List.<int[]>of(new int[0]))
                .get(0);
        return new Convex(data, new Derivatives(optimum, near.loss()), inverse, penalty);
    }

    /** The mean of R'R (x) aa', for the price of its lower half. */
    private static NDArray hessian(Derivatives at, TensorRows rows) {
        NDList bands = rows.sum(at.model().chunk(), part -> {
            Factors roots = at.roots(part).get(0);
            NDArray coupling =
                    roots.d().squeeze(2).swapAxes(1, 2).matMul(roots.d().squeeze(2));
            return Tensors.each(LongStream.range(0, roots.out()).boxed().toList(), (c, position) -> {
                NDArray weights = Tensors.slice(Tensors.slice(coupling, 2, c, c + 1), 1, 0, c + 1);
                return roots.a()
                        .squeeze(1)
                        .transpose()
                        .matMul(weights.mul(roots.a()).reshape(part.size(), -1));
            });
        });
        long side = at.model().layers().head().size();
        NDArray hessian = Tensors.zeros(side, side);
        bands.forEach(band -> Tensors.addSymmetric(hessian, band));
        return hessian.divi(rows.size());
    }

    /** For each group S, the minimum of (1 / N) x the summed loss outside S + penalty x |theta|^2 / 2. */
    List<TrainedModel> optima(TrainedModel start, List<int[]> groups) {
        Shape shape = start.layers().head().getShape();
        NDArray weights = Tensors.keeping(() -> descend(
                start.layers().head().reshape(1, -1).repeat(0, groups.size()), penalty, GRADIENT_TOLERANCE, theta -> {
                    NDList removed = Tensors.each(
                            groups,
                            (group, i) -> group.length == 0
                                    ? Tensors.zeros(1, shape.size())
                                    : gradients(data.pick(group), Tensors.slice(theta, 0, i, i + 1L)));
                    return gradients(data, theta).sub(NDArrays.concat(removed)).div(data.size());
                }));
        return IntStream.range(0, groups.size())
                .<TrainedModel>mapToObj(i -> new Mlp.Weights(
                        new NDList(Tensors.slice(weights, 0, i, i + 1L).reshape(shape))))
                .toList();
    }

    /** The summed loss's gradient at each of several sets of weights. */
    private NDArray gradients(TensorRows rows, NDArray theta) {

        return rows.sum(derivatives.model().chunk(), part -> {
                    NDArray a = Tensors.withOne(part.x());
                    NDArray z =
                            a.matMul(theta.reshape(-1, a.size(1)).transpose()).reshape(part.size(), theta.size(0), -1);
                    NDArray d = derivatives.loss().residual(z, part.y().expandDims(1));
                    return new NDList(
                            d.reshape(part.size(), -1).transpose().matMul(a).reshape(theta.getShape()));
                })
                .head();
    }

    @Override
    public NDArray solve(NDArray vectors, double damping) {
        return Tensors.keeping(() -> {
            NDArray lengths = dots(vectors, vectors).sqrt().add(Float.MIN_NORMAL);
            NDArray units = vectors.div(lengths);
            return descend(
                            units.matMul(preconditioner),
                            damping,
                            RESIDUAL_TOLERANCE,
                            u -> derivatives.curve(data, u).div(data.size()).sub(units))
                    .mul(lengths);
        });
    }

    /** Moves each row of x, in place, to where gradient(x) + ridge x is shorter than the tolerance. */
    private NDArray descend(NDArray x, double ridge, double tolerance, UnaryOperator<NDArray> gradient) {
        Supplier<NDArray> slopeNow = () -> gradient.apply(x).add(x.mul((float) ridge));
        NDArray slope = Tensors.keeping(slopeNow);
        NDArray stride = Tensors.ones(x.size(0), 1).mul(FIRST_STRIDE);
        for (int step = 0; step < MOST_STEPS; step++) {
            boolean done = Tensors.freeing(() -> {
                // A row that has arrived stays, or rounding would set its stride.
                NDArray moving =
                        dots(slope, slope).lte((float) (tolerance * tolerance)).logicalNot();
                if (!moving.any().getBoolean()) {
                    return true;
                }
                NDArray direction = slope.matMul(preconditioner);
                NDArray move = stride.mul(moving.toType(DataType.FLOAT32, true));
                x.subi(direction.mul(move));
                NDArray change = slope.sub(slopeNow.get());
                NDArray fitted = move.mul(dots(direction, change))
                        .div(dots(change, change.matMul(preconditioner)).add(Float.MIN_NORMAL));
                // A move that is lost in rounding shows no curvature, and the next must not be as short.
                NDArray lost = fitted.lte(0).toType(DataType.FLOAT32, true);
                stride.muli(0).addi(fitted.clip(0, LONGEST_STRIDE)).addi(lost.mul(FIRST_STRIDE));
                slope.subi(change);
                return false;
            });
            if (done) {
                return x;
            }
        }
        throw new IllegalStateException(
                "the linear model's solver did not converge in " + MOST_STEPS + " steps. Lower --group-size.");
    }

    private static NDArray dots(NDArray a, NDArray b) {
        return Tensors.sum(a.mul(b), 1).expandDims(1);
    }
}
