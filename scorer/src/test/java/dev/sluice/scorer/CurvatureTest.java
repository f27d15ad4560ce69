package dev.sluice.scorer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.google.common.primitives.Doubles;
import com.google.common.primitives.Floats;
import dev.sluice.state.Fixtures;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.math.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** BLAS has other kernels for large blocks than for small ones, so the default size, 256, is among those tried. */
class CurvatureTest {
    private static double[][] product(KroneckerFactors factors) {
        int k = factors.in().length;
        double[][] product = new double[k * k][k * k];
        for (int row = 0; row < product.length; row++) {
            for (int column = 0; column < product.length; column++) {
                product[row][column] = factors.out()[row / k][column / k] * factors.in()[row % k][column % k];
            }
        }
        return product;
    }

    @ParameterizedTest
    @CsvSource({"1, 2", "4, 2", "256, 128"})
    void theDampedInverseInvertsGPlusATenthOfItsMeanEigenvalue(int side, int count) {
        Random random = new Random(1);
        List<float[]> draws = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            draws.add(Fixtures.gaussian(random, 2 * side));
        }
        double firstEntry =
                draws.stream().mapToDouble(draw -> Math.pow(draw[0], 2)).sum() / count;
        float[] unusable = new float[2 * side];
        unusable[0] = Float.NaN;
        draws.add(unusable);
        Curvature curvature = new Curvature(draws, side);
        BlockMatrix g = curvature.matrix();
        float[] x = Fixtures.gaussian(random, 2 * side);
        float[] factored = Floats.toArray(IntStream.of(0, side)
                .mapToObj(start -> product(curvature.factors(start)))
                .flatMap(Arrays::stream)
                .flatMapToDouble(Arrays::stream)
                .boxed()
                .toList());
        float[] damped = new BlockMatrix(side, factored).times(x);
        for (int i = 0; i < damped.length; i++) {
            int start = i / side * side * side;
            double trace = IntStream.range(0, side)
                    .mapToDouble(j -> g.values()[start + j * (side + 1)])
                    .sum();
            damped[i] += (float) (0.1 * trace / side * x[i]);
        }

        assertThat((double) g.values()[0]).isCloseTo(firstEntry, within(1e-6));
        assertThat(Fixtures.relativeError(curvature.dampedInverse().times(damped), x))
                .isLessThan(1e-4);
    }

    @Test
    void theFactorsAreExactWhereInputsAndOutputGradientsAreIndependent() {
        List<float[]> draws = new ArrayList<>();
        for (float[] out : new float[][] {{1, 2}, {-3, 0.5f}}) {
            for (float[] in : new float[][] {{2, 1}, {0, 4}, {1, -1}}) {
                draws.add(new float[] {out[0] * in[0], out[0] * in[1], out[1] * in[0], out[1] * in[1]});
            }
        }
        Curvature curvature = new Curvature(draws, 4);

        assertThat(Floats.toArray(Doubles.asList(Doubles.concat(product(curvature.factors(0))))))
                .containsExactly(curvature.matrix().values(), within(1e-4f));
    }

    @ParameterizedTest
    @ValueSource(ints = {5, 256})
    void theSpectrumRebuildsTheQuadraticForm(int side) {
        Random random = new Random(3);
        BlockMatrix matrix = Fixtures.curvature(random, 3, side);
        float[] u = Fixtures.gaussian(random, 3 * side);

        Spectrum spectrum = Curvature.spectrum(matrix);

        float[] along = spectrum.vectors().times(u);
        assertThat(IntStream.range(0, u.length)
                        .mapToDouble(i -> spectrum.eigenvalues()[i] * along[i] * along[i])
                        .sum())
                .isCloseTo(Vectors.dot(u, matrix.times(u)), withinPercentage(1e-4));
    }

    @Test
    void aWrongDecompositionIsRefused() {
        double[][] g = {{1, 1}, {1, 1}};
        Eigendecomposition right = Eigendecomposition.of(g);

        assertThat(right.values()).containsExactly(new double[] {0, 2}, within(1e-12));
        assertThatThrownBy(() ->
                        new Eigendecomposition(right.values(), new double[][] {{1, 0}, {0, 1}}).checkedAgainst(g))
                .hasMessageContaining("OPENBLAS_CORETYPE");
    }
}
