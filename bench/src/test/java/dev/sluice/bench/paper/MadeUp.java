package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import dev.sluice.state.Progress;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealMatrix;

/** Small seeded data, and the fits that the tests share. */
final class MadeUp {
    static final double PENALTY = 0.01;

    private MadeUp() {}

    /** Overlapping Gaussian clouds, one for each class, with half of the rows held out. */
    static Dataset clouds(int rows, int features, int classes, int channels) {
        Random random = new Random(1);
        double[] centres = DoubleStream.generate(random::nextGaussian)
                .limit((long) classes * features)
                .toArray();
        List<Dataset.Row> all = new ArrayList<>();
        for (int row = 0; row < 2 * rows; row++) {
            float[] input = new float[features];
            for (int i = 0; i < features; i++) {
                input[i] =
                        (float) (centres[row % classes * features + i] / Math.sqrt(features) + random.nextGaussian());
            }
            all.add(new Dataset.Row(input, row % classes));
        }
        List<String> names =
                IntStream.range(0, classes).mapToObj(c -> "class " + c).toList();
        return new Dataset(all.subList(0, rows), all.subList(rows, 2 * rows), names, channels);
    }

    static Fit fit(Dataset data, Integer... widths) {
        return fit(data, new Mlp(List.of(widths), data.loss()));
    }

    static Fit fit(Dataset data, Network network) {
        return Fit.of(network, data.loss(), new Recipe(10, PENALTY, 0), data.tensors(data.train()), 0, Progress.SILENT);
    }

    static List<int[]> singletons(int count) {
        return IntStream.range(0, count).mapToObj(row -> new int[] {row}).toList();
    }

    /** All axes but the last become the rows. */
    static RealMatrix matrix(NDArray array) {
        double[] values = Tensors.doubles(array);
        int columns = (int) array.getShape().tail();
        double[][] rows = new double[values.length / columns][];
        Arrays.setAll(rows, row -> Arrays.copyOfRange(values, row * columns, (row + 1) * columns));
        return MatrixUtils.createRealMatrix(rows);
    }

    static double relativeError(RealMatrix actual, RealMatrix expected) {
        return actual.subtract(expected).getFrobeniusNorm() / expected.getFrobeniusNorm();
    }
}
