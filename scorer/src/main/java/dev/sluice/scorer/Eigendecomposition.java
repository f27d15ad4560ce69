package dev.sluice.scorer;

import com.google.common.primitives.Doubles;
import dev.sluice.state.InputException;
import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.eigen.Eigen;
import org.nd4j.linalg.factory.Nd4j;

/** A symmetric matrix as V diag(values) V'. The eigenvectors are the columns of V. */
record Eigendecomposition(double[] values, double[][] vectors) {
    private static final double TOLERANCE = 1e-5;

    static Eigendecomposition of(double[][] symmetric) {
        long[] shape = {symmetric.length, symmetric.length};
        // The call leaves the eigenvectors in its argument.
        try (INDArray matrix = Nd4j.create(Doubles.concat(symmetric), shape, DataType.DOUBLE);
                INDArray values = Eigen.symmetricGeneralizedEigenvalues(matrix, true)) {
            return new Eigendecomposition(values.toDoubleVector(), Curvature.rows(matrix)).checkedAgainst(symmetric);
        }
    }

    /** In plain Java, since a faulty native kernel raises no error, and every score would be wrong. */
    Eigendecomposition checkedAgainst(double[][] matrix) {
        if (!(error(matrix) <= TOLERANCE)) {
            throw new InputException("OpenBLAS decomposed the curvature wrongly on this processor. Have it use other"
                    + " kernels: set OPENBLAS_CORETYPE to Haswell on x86-64, or to ARMV8 on arm64.");
        }
        return this;
    }

    /** The largest error in the matrix's row sums, as a share of its largest entry. */
    double error(double[][] matrix) {
        double[] weights = new double[values.length];
        for (double[] row : vectors) {
            Arrays.setAll(weights, a -> weights[a] + values[a] * row[a]);
        }
        double error = 0;
        double largest = Double.MIN_NORMAL;
        for (int i = 0; i < values.length; i++) {
            double difference = 0;
            for (int j = 0; j < values.length; j++) {
                difference += vectors[i][j] * weights[j] - matrix[i][j];
                largest = Math.max(largest, Math.abs(matrix[i][j]));
            }
            error = Math.max(error, Math.abs(difference));
        }
        return error / largest;
    }

    /** V diag(f(0), f(1), ...) V' */
    double[][] with(IntToDoubleFunction eigenvalue) {
        double[][] matrix = new double[values.length][values.length];
        for (int a = 0; a < values.length; a++) {
            double value = eigenvalue.applyAsDouble(a);
            for (int i = 0; i < values.length; i++) {
                for (int j = 0; j < values.length; j++) {
                    matrix[i][j] += vectors[i][a] * value * vectors[j][a];
                }
            }
        }
        return matrix;
    }
}
