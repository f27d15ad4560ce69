package dev.sluice.scorer;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * One block of G as a Kronecker product (K-FAC). With each draw as a k x k matrix M,
 *
 * <pre>G = out (x) in, where out = mean(M M') / mean |M|^2 and in = mean(M' M)</pre>
 */
record KroneckerFactors(double[][] out, double[][] in) {
    /** From the k^2 entries of each draw that begin at {@code start}. */
    static KroneckerFactors of(List<float[]> draws, int start, int k) {
        double[][] out = new double[k][k];
        double[][] in = new double[k][k];
        for (float[] draw : draws) {
            for (int i = 0; i < k; i++) {
                for (int j = 0; j < k; j++) {
                    for (int other = 0; other < k; other++) {
                        out[i][j] += (double) draw[start + i * k + other] * draw[start + j * k + other];
                        in[i][j] += (double) draw[start + other * k + i] * draw[start + other * k + j] / draws.size();
                    }
                }
            }
        }
        double trace = trace(out);
        for (double[] row : out) {
            Arrays.setAll(row, i -> trace > 0 ? row[i] / trace : 0);
        }
        return new KroneckerFactors(out, in);
    }

    /**
     * (G + lambda I)^-1, which is the sum over the eigenpairs (alpha, v) of out of v v' (x) (alpha in + lambda I)^-1.
     *
     * @param damping lambda, as a share of G's mean eigenvalue
     */
    double[][] dampedInverse(double damping) {
        double[][] inverse = new double[out.length * in.length][out.length * in.length];
        double lambda = damping * trace(out) * trace(in) / inverse.length;
        if (lambda > 0) {
            Eigendecomposition left = Eigendecomposition.of(out);
            Eigendecomposition right = Eigendecomposition.of(in);
            IntStream.range(0, out.length)
                    .forEach(a -> addProduct(
                            inverse,
                            left.with(other -> other == a ? 1 : 0),
                            right.with(b -> 1 / (left.values()[a] * right.values()[b] + lambda))));
        }
        return inverse;
    }

    private static void addProduct(double[][] sum, double[][] left, double[][] right) {
        int k = right.length;
        for (int row = 0; row < sum.length; row++) {
            for (int i = 0; i < k; i++) {
                double factor = left[row / k][i];
                for (int j = 0; j < k; j++) {
                    sum[row][i * k + j] += factor * right[row % k][j];
                }
            }
        }
    }

    private static double trace(double[][] matrix) {
        return IntStream.range(0, matrix.length).mapToDouble(i -> matrix[i][i]).sum();
    }
}
