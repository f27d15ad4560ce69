package dev.sluice.scorer;

import dev.sluice.state.BlockMatrix;
import dev.sluice.state.InputException;
import dev.sluice.state.Spectrum;
import dev.sluice.state.Vectors;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.eigen.Eigen;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The block-diagonal Gauss-Newton matrix as a sampled Fisher, in float64: G = mean of s s' / n, where s is the projected
 * gradient of a row's summed loss over its n reply tokens, under labels drawn from the model.
 */
public final class Curvature {
    /** lambda, as a share of the block's mean eigenvalue. */
    private static final double DAMPING = 0.1;

    static {
        // JavaCPP would count libtorch's memory against a limit of its own.
        System.setProperty("org.bytedeco.javacpp.maxphysicalbytes", "0");
    }

    private final List<float[]> draws;
    private final int side;

    /** Each draw is s / sqrt(n). Those that are zero or not finite are left out. */
    Curvature(List<float[]> draws, int side) {
        this.draws = draws.stream().filter(Vectors::isUsable).toList();
        this.side = side;
        if (this.draws.isEmpty()) {
            throw new InputException(
                    "the model gives no finite gradient on these rows. Check its weights, or try --precision fp32.");
        }
    }

    /** The draws per row that make at least {@code total}. */
    static int drawsPerRow(int total, int rows) {
        return (total + rows - 1) / rows;
    }

    /** The eigenvalues and eigenvectors of a symmetric matrix, block by block. */
    public static Spectrum spectrum(BlockMatrix matrix) {
        int side = matrix.side();
        FloatBuffer eigenvalues = FloatBuffer.allocate(matrix.dimension());
        FloatBuffer vectors = FloatBuffer.allocate(matrix.values().length);
        for (int start = 0; start < matrix.values().length; start += side * side) {
            double[] entries = IntStream.range(start, start + side * side)
                    .mapToDouble(i -> matrix.values()[i])
                    .toArray();
            try (INDArray block = Nd4j.create(entries, new long[] {side, side}, DataType.DOUBLE);
                    INDArray values = Eigen.symmetricGeneralizedEigenvalues(block, true)) {
                double[][] columns = rows(block);
                for (int i = 0; i < side * side; i++) {
                    vectors.put((float) columns[i % side][i / side]);
                }
                eigenvalues.put(values.toFloatVector());
            }
        }
        return new Spectrum(eigenvalues.array(), new BlockMatrix(side, vectors.array()));
    }

    /** G */
    BlockMatrix matrix() {
        return perBlock(Curvature::rows);
    }

    /** (G + lambda I)^-1 = V (D + lambda)^-1 V' */
    BlockMatrix dampedInverse() {
        return perBlock(block -> {
            double[][] g = rows(block);
            // The call leaves the eigenvectors in its argument.
            try (INDArray eigenvalues = Eigen.symmetricGeneralizedEigenvalues(block, true)) {
                double lambda = DAMPING * eigenvalues.meanNumber().doubleValue();
                if (lambda <= 0) {
                    return new double[side][side];
                }
                try (INDArray scaled =
                                block.divRowVector(eigenvalues.addi(lambda).reshape(1, side));
                        INDArray inverse = Nd4j.gemm(scaled, block, false, true)) {
                    double[][] entries = rows(inverse);
                    checkInverse(g, lambda, entries);
                    return entries;
                }
            }
        });
    }

    /** In plain Java, since a faulty native kernel raises no error, and every shift would be wrong. */
    static void checkInverse(double[][] g, double lambda, double[][] inverse) {
        double[] dampedOnes = Arrays.stream(g)
                .mapToDouble(row -> Arrays.stream(row).sum() + lambda)
                .toArray();
        for (double[] row : inverse) {
            double one = IntStream.range(0, row.length)
                    .mapToDouble(i -> row[i] * dampedOnes[i])
                    .sum();
            if (!(Math.abs(one - 1) < 1e-6)) {
                throw new InputException("OpenBLAS inverted the curvature wrongly on this processor. Have it use other"
                        + " kernels: set OPENBLAS_CORETYPE to Haswell on x86-64, or to ARMV8 on arm64.");
            }
        }
    }

    /** ND4J's toDoubleMatrix makes a native array for each row, and leaves them all to the garbage collector. */
    private static double[][] rows(INDArray square) {
        try (INDArray copy = square.dup('c')) {
            double[] entries = copy.data().asDouble();
            int side = square.rows();
            return IntStream.range(0, side)
                    .mapToObj(row -> Arrays.copyOfRange(entries, row * side, (row + 1) * side))
                    .toArray(double[][]::new);
        }
    }

    private BlockMatrix perBlock(Function<INDArray, double[][]> transform) {
        int dimension = draws.get(0).length;
        FloatBuffer values = FloatBuffer.allocate(dimension * side);
        for (int start = 0; start < dimension; start += side) {
            double[] stacked = new double[draws.size() * side];
            for (int i = 0; i < stacked.length; i++) {
                stacked[i] = draws.get(i / side)[start + i % side];
            }
            try (INDArray s = Nd4j.create(stacked, new long[] {draws.size(), side}, DataType.DOUBLE);
                    INDArray block = Nd4j.gemm(s, s, true, false)) {
                for (double[] row : transform.apply(block.divi(draws.size()))) {
                    Arrays.stream(row).forEach(value -> values.put((float) value));
                }
            }
        }
        return new BlockMatrix(side, values.array());
    }
}
