package dev.sluice.scorer;

import com.google.common.math.IntMath;
import dev.sluice.state.InputException;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.math.Vectors;
import java.math.RoundingMode;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The block-diagonal Gauss-Newton matrix as a sampled Fisher, in float64: G = mean of s s' / n, where s is the projected
 * gradient of a row's summed loss over its n reply tokens, under labels drawn from the model.
 *
 * <p>Inverting that takes several draws for each of a block's k^2 entries. So the inverse is that of its
 * {@link KroneckerFactors}, which need far fewer.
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
            Eigendecomposition block = Eigendecomposition.of(block(matrix, start));
            for (int i = 0; i < side * side; i++) {
                vectors.put((float) block.vectors()[i % side][i / side]);
            }
            Arrays.stream(block.values()).forEach(value -> eigenvalues.put((float) value));
        }
        return new Spectrum(eigenvalues.array(), new BlockMatrix(side, vectors.array()));
    }

    /** The block that starts at this entry. */
    static double[][] block(BlockMatrix matrix, int start) {
        int side = matrix.side();
        return IntStream.range(0, side)
                .mapToObj(row -> IntStream.range(0, side)
                        .mapToDouble(column -> matrix.values()[start + row * side + column])
                        .toArray())
                .toArray(double[][]::new);
    }

    /** The sampled Fisher itself. */
    BlockMatrix matrix() {
        return perBlock(start -> {
            double[] stacked = new double[draws.size() * side];
            for (int i = 0; i < stacked.length; i++) {
                stacked[i] = draws.get(i / side)[start + i % side];
            }
            try (INDArray s = Nd4j.create(stacked, new long[] {draws.size(), side}, DataType.DOUBLE);
                    INDArray block = Nd4j.gemm(s, s, true, false)) {
                return rows(block.divi(draws.size()));
            }
        });
    }

    /** (G + lambda I)^-1 */
    BlockMatrix dampedInverse() {
        return perBlock(start -> factors(start).dampedInverse(DAMPING));
    }

    /** Of the block that starts at this entry. */
    KroneckerFactors factors(int start) {
        return KroneckerFactors.of(draws, start, IntMath.sqrt(side, RoundingMode.UNNECESSARY));
    }

    /** ND4J's toDoubleMatrix makes a native array for each row, and leaves them all to the garbage collector. */
    static double[][] rows(INDArray square) {
        try (INDArray copy = square.dup('c')) {
            double[] entries = copy.data().asDouble();
            int side = square.rows();
            return IntStream.range(0, side)
                    .mapToObj(row -> Arrays.copyOfRange(entries, row * side, (row + 1) * side))
                    .toArray(double[][]::new);
        }
    }

    /** {@code block} is given the first entry of each. */
    private BlockMatrix perBlock(IntFunction<double[][]> block) {
        int dimension = draws.get(0).length;
        FloatBuffer values = FloatBuffer.allocate(dimension * side);
        for (int start = 0; start < dimension; start += side) {
            for (double[] row : block.apply(start)) {
                Arrays.stream(row).forEach(value -> values.put((float) value));
            }
        }
        return new BlockMatrix(side, values.array());
    }
}
