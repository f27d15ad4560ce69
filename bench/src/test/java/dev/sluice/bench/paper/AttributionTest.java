package dev.sluice.bench.paper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import ai.djl.ndarray.NDArray;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Scored;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealMatrix;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AttributionTest {
    @Test
    void binaryLogisticRegressionHasPropositionOnesClosedForm() {
        Dataset data = MadeUp.clouds(60, 4, 2, 0);
        Fit fit = MadeUp.fit(data, 4, 2);
        TensorRows test = data.tensors(data.test());
        // A softmax over two classes is a sigmoid of the weights' difference, under half the penalty.
        RealMatrix inverse = MatrixUtils.inverse(binaryHessian(fit, fit.train())
                .add(MatrixUtils.createRealIdentityMatrix(5).scalarMultiply(MadeUp.PENALTY / 2)));
        RealMatrix m = inverse.multiply(binaryHessian(fit, test)).multiply(inverse);
        RealMatrix x = MadeUp.matrix(Tensors.withOne(fit.train().x()));
        double[] sigma = sigma(fit, fit.train());

        NDArray shifts = fit.shifts(fit.derivatives().gradients(fit.train(), MadeUp.singletons(6)), MadeUp.PENALTY);
        List<Scored> scored = Candidates.score(fit.derivatives(), test, shifts);

        RealMatrix actual = MatrixUtils.createRealMatrix(6, 6);
        RealMatrix expected = actual.copy();
        for (int a = 0; a < 6; a++) {
            for (int b = 0; b < 6; b++) {
                double agreement = (sigma[a] - data.train().get(a).label())
                        * (sigma[b] - data.train().get(b).label());
                expected.setEntry(a, b, agreement * x.getRowVector(a).dotProduct(m.operate(x.getRowVector(b))));
                actual.setEntry(a, b, Candidates.interaction(scored.get(a), scored.get(b)));
            }
        }
        assertThat(MadeUp.relativeError(actual, expected)).isLessThan(1e-3);
    }

    private static double[] sigma(Fit fit, TensorRows rows) {
        return MadeUp.matrix(fit.derivatives().model().outputs(rows.x()).softmax(1))
                .getColumn(1);
    }

    private static RealMatrix binaryHessian(Fit fit, TensorRows rows) {
        RealMatrix x = MadeUp.matrix(Tensors.withOne(rows.x()));
        double[] weights = Arrays.stream(sigma(fit, rows))
                .map(s -> s * (1 - s) / rows.size())
                .toArray();
        return x.transpose()
                .multiply(MatrixUtils.createRealDiagonalMatrix(weights))
                .multiply(x);
    }

    @Test
    void aGroupsInteractionIsItsSelfTermsAndTwiceItsCrossTerms() {
        Dataset data = MadeUp.clouds(40, 5, 3, 0);
        Fit fit = MadeUp.fit(data, 5, 6, 3);
        TensorRows test = data.tensors(data.test());
        NDArray shifts = fit.shifts(fit.derivatives().gradients(fit.train(), MadeUp.singletons(5)), 0.01);
        List<Scored> members = Candidates.score(fit.derivatives(), test, shifts);
        double sum = 0;
        for (int a = 0; a < 5; a++) {
            sum += members.get(a).selfInteraction();
            for (int b = 0; b < a; b++) {
                sum += 2 * Candidates.interaction(members.get(a), members.get(b));
            }
        }

        Map<String, double[]> whole = new Estimates(fit, test, List.<int[]>of(Draws.range(0, 5))).influence(0.01);

        assertThat(2 * 40 * 40 * (whole.get("F+I")[0] - whole.get("F")[0])).isCloseTo(sum, within(1e-4 * sum));
    }

    @Test
    void onAConvexModelEachSecondOrderTermBringsTheEstimateNearerToRetraining() {
        Dataset data = MadeUp.clouds(1000, 10, 3, 0);
        Fit fit = MadeUp.fit(data, 10, 3);

        AttributionResult result = AttributionResult.run(
                fit,
                data.tensors(data.test()),
                AttributionResult.groups(fit, 20, 60, 0),
                List.of(),
                0,
                Progress.SILENT);

        ToDoubleFunction<String> error =
                name -> result.relativeError(result.estimates().get(name));
        assertThat(error.applyAsDouble("F+I")).isLessThan(error.applyAsDouble("F"));
        assertThat(error.applyAsDouble("F+I+B")).isLessThan(error.applyAsDouble("F+I"));
        assertThat(result.relativeError(result.repeat())).isLessThan(0.01);
        assertThat(result.spearman(result.estimates().get("TRAK"))).isPositive();
    }

    @ParameterizedTest
    @ValueSource(strings = {"mlp", "resnet9"})
    void aModelTrainedBesideOthersIsTheModelTrainedAloneAndIgnoresItsRemovedRows(String kind) {
        Dataset data = MadeUp.clouds(100, 64, 3, 1);
        Network network = kind.equals("mlp") ? new Mlp(List.of(64, 6, 3), data.loss()) : new ResNet(1, 8, 1, 3);
        Recipe recipe = new Recipe(2, 0.01, 0.1);
        TensorRows rows = data.tensors(data.train());
        TensorRows spoiled = new TensorRows(rows.x().duplicate(), rows.y());
        Tensors.slice(spoiled.x(), 0, 0, 30).addi(5);
        Lesson without = Lesson.without(100, Draws.range(0, 30));
        Network.Observer collector = (epoch, rate, model) -> System.gc();

        List<TrainedModel> both =
                network.train(rows, List.of(Lesson.of(Draws.range(0, 100)), without), recipe, 3, collector);
        TrainedModel alone =
                network.train(spoiled, List.of(without), recipe, 3, collector).get(0);

        RealMatrix expected = MadeUp.matrix(alone.outputs(rows.x()));
        assertThat(MadeUp.relativeError(MadeUp.matrix(both.get(1).outputs(rows.x())), expected))
                .isLessThan(1e-5);
        assertThat(MadeUp.relativeError(MadeUp.matrix(both.get(0).outputs(rows.x())), expected))
                .isGreaterThan(1e-3);
    }

    @Test
    void aClassPairsInteractionIsTheMeanOverItsRows() {
        Dataset data = MadeUp.clouds(12, 4, 3, 1);
        Fit fit = MadeUp.fit(data, 4, 5, 3);
        TensorRows test = data.tensors(data.test());
        NDArray shifts =
                fit.shifts(fit.derivatives().gradients(fit.train(), MadeUp.singletons(12)), AttributionResult.DAMPING);
        List<Scored> rows = Candidates.score(fit.derivatives(), test, shifts);
        double[][] means = new double[3][3];
        for (int a = 0; a < 12; a++) {
            for (int b = 0; b < 12; b++) {
                means[a % 3][b % 3] += Candidates.interaction(rows.get(a), rows.get(b)) / 16;
            }
        }

        Pairs pairs = Pairs.run(fit, data, test);

        assertThat(MadeUp.relativeError(
                        MatrixUtils.createRealMatrix(pairs.kappa()), MatrixUtils.createRealMatrix(means)))
                .isLessThan(1e-4);
        assertThat(means[pairs.lowest().first()][pairs.lowest().second()])
                .isCloseTo(
                        Arrays.stream(means)
                                .flatMapToDouble(Arrays::stream)
                                .min()
                                .orElseThrow(),
                        within(1e-3));
    }
}
