package dev.sluice.selector.screen;

import java.util.Arrays;
import java.util.List;
import org.apache.commons.math3.linear.ArrayRealVector;
import org.apache.commons.math3.linear.ConjugateGradient;
import org.apache.commons.math3.linear.RealLinearOperator;
import org.apache.commons.math3.linear.RealVector;

/**
 * y = mean + x . beta, with beta = X' (X X' + I)^-1 (y - mean). Conjugate gradients need only products with X, so a fit
 * is linear in its rows.
 */
final class RidgeRegression {
    private static final double TOLERANCE = 0.01;
    private static final int MOST_ITERATIONS = 5000;

    private final double mean;
    private final double[] beta;

    RidgeRegression(List<TextFeatures> rows, double[] values) {
        mean = Arrays.stream(values).average().orElse(0);
        RealVector centred = new ArrayRealVector(values).mapSubtract(mean);
        RealLinearOperator kernel = new RealLinearOperator() {
            @Override
            public int getRowDimension() {
                return rows.size();
            }

            @Override
            public int getColumnDimension() {
                return rows.size();
            }

            @Override
            public RealVector operate(RealVector weights) {
                double[] sum = combine(rows, weights);
                return new ArrayRealVector(
                                rows.stream().mapToDouble(row -> dot(row, sum)).toArray(), false)
                        .add(weights);
            }
        };
        beta = combine(
                rows,
                centred.getNorm() == 0
                        ? centred
                        : new ConjugateGradient(MOST_ITERATIONS, TOLERANCE, false).solve(kernel, centred));
    }

    double predict(TextFeatures row) {
        return mean + dot(row, beta);
    }

    /** X' weights */
    private static double[] combine(List<TextFeatures> rows, RealVector weights) {
        double[] sum = new double[TextFeatures.DIMENSION];
        for (int i = 0; i < rows.size(); i++) {
            double weight = weights.getEntry(i);
            rows.get(i).forEach((index, value) -> sum[index] += weight * value);
        }
        return sum;
    }

    private static double dot(TextFeatures row, double[] vector) {
        double[] sum = {0};
        row.forEach((index, value) -> sum[0] += value * vector[index]);
        return sum[0];
    }
}
