package dev.sluice.scorer.torch;

import ai.djl.ndarray.NDArray;
import dev.sluice.state.math.BlockMatrix;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** A block-diagonal matrix on the first of the devices. */
public final class DeviceMatrix implements AutoCloseable {
    private final Scope scope;
    private final NDArray blocks;
    private final int dimension;

    public DeviceMatrix(BlockMatrix matrix, Devices devices) {
        scope = Scope.on(devices.resolve().get(0));
        blocks = scope.upload(matrix.values(), matrix.blocks(), matrix.side(), matrix.side());
        dimension = matrix.dimension();
    }

    public List<float[]> times(List<float[]> vectors) {
        if (vectors.isEmpty()) {
            return List.of();
        }
        FloatBuffer stacked = FloatBuffer.allocate(vectors.size() * dimension);
        vectors.forEach(stacked::put);
        try (Scope call = scope.child()) {
            float[] products = call.op("block_product", blocks, call.upload(stacked.array(), vectors.size(), dimension))
                    .toFloatArray();
            return IntStream.range(0, vectors.size())
                    .mapToObj(i -> Arrays.copyOfRange(products, i * dimension, (i + 1) * dimension))
                    .toList();
        }
    }

    @Override
    public void close() {
        scope.close();
    }
}
