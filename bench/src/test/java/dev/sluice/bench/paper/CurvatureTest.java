package dev.sluice.bench.paper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import dev.sluice.state.influence.Scored;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.math3.linear.EigenDecomposition;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealMatrix;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Holds the factored arithmetic against whole matrices, on nets small enough to write them out. */
class CurvatureTest {
    private static Fit tiny(String kind) {
        return kind.equals("mlp")
                ? MadeUp.fit(MadeUp.clouds(40, 5, 3, 0), 5, 6, 4, 3)
                : MadeUp.fit(MadeUp.clouds(12, 2 * 64, 3, 2), new ResNet(2, 8, 1, 3));
    }

    /** The layers up to the first residual block's are enough to cover convolutions, and stay small. */
    private static int[] smallLayers(Fit fit) {
        return IntStream.of(0, 1, 2, fit.derivatives().model().layers().size() - 1)
                .distinct()
                .toArray();
    }

    /** The mean of J' (diag(p) - pp') J, from the Jacobian of each output. */
    private static RealMatrix gaussNewton(Fit fit, int layer) {
        TrainedModel model = fit.derivatives().model();
        TensorRows rows = fit.train();
        NDArray jacobians = model.factors(
                        rows.x(), z -> Tensors.identity(3).expandDims(0).repeat(0, rows.size()))
                .get(layer)
                .gradients();
        NDArray p = model.outputs(rows.x()).softmax(1);
        NDArray hessians = Tensors.identity(3).sub(p.expandDims(1)).mul(p.expandDims(2));
        return MadeUp.matrix(
                jacobians.swapAxes(1, 2).matMul(hessians).matMul(jacobians).mean(new int[] {0}));
    }

    @ParameterizedTest
    @ValueSource(strings = {"mlp", "resnet9"})
    void everyLayersGradientMatchesFiniteDifferences(String kind) {
        Fit fit = tiny(kind);
        Derivatives derivatives = fit.derivatives();
        NDList gradients = derivatives.split(
                derivatives.gradient(fit.train()).div(fit.train().size()));
        for (int layer = 0; layer < gradients.size(); layer++) {
            NDArray weight = derivatives.model().layers().get(layer);
            double length = MadeUp.matrix(gradients.get(layer)).getFrobeniusNorm();
            NDArray nudge = gradients.get(layer).reshape(weight.getShape()).mul((float) (1e-3 / length));
            weight.addi(nudge);
            double above = fit.loss(fit.train());
            weight.subi(nudge).subi(nudge);
            double below = fit.loss(fit.train());
            weight.addi(nudge);

            assertThat((above - below) / 2e-3).as("layer %d", layer).isCloseTo(length, within(0.03 * length));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"mlp", "resnet9"})
    void productsUseTheExactBlocksOfTheGaussNewtonMatrix(String kind) {
        Fit fit = tiny(kind);
        Derivatives derivatives = fit.derivatives();
        NDArray vectors = derivatives.gradients(fit.train(), MadeUp.singletons(4));
        NDList products = derivatives.split(
                derivatives.curve(fit.train(), vectors).div(fit.train().size()));
        for (int layer : smallLayers(fit)) {
            RealMatrix expected =
                    MadeUp.matrix(derivatives.split(vectors).get(layer)).multiply(gaussNewton(fit, layer));

            assertThat(MadeUp.relativeError(MadeUp.matrix(products.get(layer)), expected))
                    .isLessThan(1e-4);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"mlp", "resnet9"})
    void ekfacHoldsTheExactMatrixsDiagonalInTheKroneckerBasisAndInvertsIt(String kind) {
        Fit fit = tiny(kind);
        Ekfac ekfac = fit.ekfac();
        NDArray vectors = fit.derivatives().gradients(fit.train(), MadeUp.singletons(4));
        NDList solved = fit.derivatives().split(ekfac.solve(vectors, 0.01));
        for (int layer : smallLayers(fit)) {
            RealMatrix basis =
                    kronecker(ekfac.outBases().get(layer), ekfac.inBases().get(layer));
            RealMatrix rotated =
                    basis.transpose().multiply(gaussNewton(fit, layer)).multiply(basis);
            double[] inverse = IntStream.range(0, rotated.getRowDimension())
                    .mapToDouble(i -> 1 / (rotated.getEntry(i, i) + 0.01))
                    .toArray();
            RealMatrix expected = MadeUp.matrix(fit.derivatives().split(vectors).get(layer))
                    .multiply(basis)
                    .multiply(MatrixUtils.createRealDiagonalMatrix(inverse))
                    .multiply(basis.transpose());

            assertThat(MadeUp.relativeError(MadeUp.matrix(solved.get(layer)), expected))
                    .isLessThan(1e-3);
        }
    }

    @Test
    void ekfacIsTheExactMatrixWhenThatIsAKroneckerProduct() {
        // With zero weights every row predicts alike, so G = (diag(p) - pp') (x) E[aa'].
        Dataset data = MadeUp.clouds(40, 5, 3, 0);
        TensorRows rows = data.tensors(data.train());
        Derivatives derivatives = new Derivatives(new Mlp.Weights(new NDList(Tensors.zeros(3, 6))), data.loss());
        NDArray identity = Tensors.identity(18);
        RealMatrix exact =
                MadeUp.matrix(derivatives.curve(rows, identity).div(rows.size()).add(identity.mul(0.01f)));

        RealMatrix inverse = MadeUp.matrix(Ekfac.fit(derivatives, rows).solve(identity, 0.01));

        assertThat(MadeUp.relativeError(inverse.multiply(exact), MadeUp.matrix(identity)))
                .isLessThan(1e-4);
    }

    @Test
    void theInteractionIsASumOverTheTargetHessiansEigenvectors() {
        Fit fit = tiny("mlp");
        NDArray shifts = fit.shifts(fit.derivatives().gradients(fit.train(), MadeUp.singletons(2)), 0.01);
        NDArray hessian = fit.derivatives()
                .curve(fit.train(), Tensors.identity(shifts.size(1)))
                .div(fit.train().size());
        EigenDecomposition spectrum = new EigenDecomposition(
                MadeUp.matrix(hessian.add(hessian.transpose()).div(2)));
        RealMatrix along = MadeUp.matrix(shifts).multiply(spectrum.getV());
        double expected = IntStream.range(0, along.getColumnDimension())
                .mapToDouble(k -> spectrum.getRealEigenvalue(k) * along.getEntry(0, k) * along.getEntry(1, k))
                .sum();

        List<Scored> pair = Candidates.score(fit.derivatives(), fit.train(), shifts);

        assertThat(Candidates.interaction(pair.get(0), pair.get(1)))
                .isCloseTo(expected, within(1e-3 * Math.abs(expected)));
    }

    private static RealMatrix kronecker(NDArray left, NDArray right) {
        long side = left.size(0) * right.size(0);
        return MadeUp.matrix(left.expandDims(1)
                .expandDims(3)
                .mul(right.expandDims(0).expandDims(2))
                .reshape(side, side));
    }
}
