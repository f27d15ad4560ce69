package dev.sluice.bench.paper;

import ai.djl.Device;
import ai.djl.engine.Engine;
import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import ai.djl.ndarray.NDManager;
import ai.djl.ndarray.NDScope;
import ai.djl.ndarray.types.DataType;
import ai.djl.ndarray.types.Shape;
import ai.djl.ndarray.types.SparseFormat;
import ai.djl.nn.core.Embedding;
import ai.djl.pytorch.engine.PtNDArray;
import ai.djl.pytorch.jni.JniUtils;
import dev.sluice.scorer.torch.Telemetry;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiFunction;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * The few tensor operations that DJL makes awkward, and the rule for freeing arrays: each belongs to the innermost
 * scope that was open on this thread when it was made.
 */
final class Tensors {
    static {
        Telemetry.switchOff();
    }

    private static final NDManager MANAGER = Engine.getEngine("PyTorch").newBaseManager(Device.cpu());

    private Tensors() {}

    /** Frees every array that the work makes. */
    static <T> T freeing(Supplier<T> work) {
        try (NDScope scope = new NDScope()) {
            scope.suppressNotUsedWarning();
            return work.get();
        }
    }

    /** Adds to the gradient of every leaf under {@code output}, given the gradient at {@code output}. */
    static void backward(NDArray output, NDArray gradient, boolean keepGraph) {
        JniUtils.backward((PtNDArray) output, (PtNDArray) gradient, keepGraph, false);
    }

    static void step(Runnable work) {
        freeing(() -> {
            work.run();
            return true;
        });
    }

    /** Frees every array that the work makes but its results, which must be its own and pass to the caller's scope. */
    static NDList keepingAll(Supplier<NDList> work) {
        NDList results = freeing(() -> {
            NDList made = work.get();
            made.forEach(NDScope::unregister);
            return made;
        });
        results.forEach(NDScope::register);
        return results;
    }

    static NDArray keeping(Supplier<NDArray> work) {
        return keepingAll(() -> new NDList(work.get())).head();
    }

    /** An array for each item, given the item and its position. */
    static <T> NDList each(List<T> items, BiFunction<T, Integer, NDArray> work) {
        return new NDList(IntStream.range(0, items.size())
                .mapToObj(i -> work.apply(items.get(i), i))
                .toList());
    }

    /** A copy, because DJL's own array views a buffer that the garbage collector may free under its slices. */
    static NDArray upload(float[] values, long... shape) {
        return keeping(() -> MANAGER.create(values, new Shape(shape)).duplicate());
    }

    static NDArray zeros(long... shape) {
        return MANAGER.zeros(new Shape(shape));
    }

    static NDArray ones(long... shape) {
        return MANAGER.ones(new Shape(shape));
    }

    static NDArray identity(long side) {
        return MANAGER.eye((int) side);
    }

    /** Independent draws, each a function of a uniform number in [0, 1). */
    static NDArray draw(SplittableRandom random, DoubleUnaryOperator value, long... shape) {
        float[] values = new float[(int) new Shape(shape).size()];
        for (int i = 0; i < values.length; i++) {
            values[i] = (float) value.applyAsDouble(random.nextDouble());
        }
        return upload(values, shape);
    }

    /** PyTorch's default initial weights, [out, in]. */
    static NDArray initial(SplittableRandom random, long out, long in) {
        return draw(random, u -> (2 * u - 1) / Math.sqrt((double) in), out, in);
    }

    static NDArray slice(NDArray array, int axis, long from, long to) {
        return JniUtils.slice((PtNDArray) array, axis, from, to, 1);
    }

    static NDArray rows(NDArray matrix, int[] index) {
        NDArray wide = MANAGER.create(index).toType(DataType.INT64, true);
        return Embedding.embedding(wide, matrix, SparseFormat.DENSE).head();
    }

    /** Appends a one to the last axis, so that a bias is one more column of its weight. */
    static NDArray withOne(NDArray array) {
        int last = array.getShape().dimension() - 1;
        return array.concat(ones(array.getShape().slice(0, last).add(1).getShape()), last);
    }

    /** Adds rows that end at the diagonal, and their mirror image above it. */
    static void addSymmetric(NDArray matrix, NDArray band) {
        long to = band.size(1);
        long from = to - band.size(0);
        slice(slice(matrix, 0, from, to), 1, 0, to).addi(band);
        slice(slice(matrix, 0, 0, from), 1, from, to)
                .addi(slice(band, 1, 0, from).transpose());
    }

    static NDArray sum(NDArray array, int axis) {
        return array.sum(new int[] {axis});
    }

    static double[] doubles(NDArray array) {
        return freeing(() -> array.toType(DataType.FLOAT64, true).toDoubleArray());
    }

    static float[][] toRows(NDArray matrix) {
        float[][] rows = new float[(int) matrix.size(0)][];
        Arrays.setAll(rows, i -> freeing(() -> slice(matrix, 0, i, i + 1L).toFloatArray()));
        return rows;
    }
}
