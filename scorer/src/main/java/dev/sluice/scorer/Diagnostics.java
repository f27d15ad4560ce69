package dev.sluice.scorer;

import ai.djl.Device;
import ai.djl.engine.Engine;
import ai.djl.util.cuda.CudaUtils;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.state.BlockMatrix;
import dev.sluice.state.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** What this machine and its native libraries offer the scorer. */
public final class Diagnostics {
    private Diagnostics() {}

    /**
     * A GPU that libtorch sees.
     *
     * @param name as {@code --device} takes it
     * @param computeCapability such as 8.9
     */
    public record Gpu(String name, String computeCapability, long freeBytes) {}

    /** Those among the devices. This loads libtorch, unless they are the CPU. */
    public static List<Gpu> gpus(Devices devices) {
        return devices.resolve().stream()
                .filter(Device::isGpu)
                .map(gpu -> new Gpu(
                        "cuda:" + gpu.getDeviceId(),
                        CudaUtils.getComputeCapability(gpu.getDeviceId()).replaceFirst("\\d$", ".$0"),
                        Devices.freeBytes(gpu)))
                .toList();
    }

    public static String libtorchVersion() {
        // Loads it as the scorer does, with telemetry off.
        var unused = Devices.AUTO.resolve();
        return Engine.getEngine("PyTorch").getVersion();
    }

    /** The main memory that a plan may count on. */
    public static long freeMemory() {
        return Capacity.of(Devices.CPU.resolve(), null).host();
    }

    /** As the estimate writes it. */
    public static String size(long bytes) {
        return Capacity.size(bytes);
    }

    /** Inverts a random curvature block as calibration does, and gives |(G + lambda I)^-1 (G + lambda I) x - x| / |x|. */
    public static double inversionError(int side) {
        Random random = new Random(0);
        List<float[]> draws =
                Stream.generate(() -> gaussian(random, side)).limit(3L * side).toList();
        Curvature curvature = new Curvature(draws, side);
        BlockMatrix inverse = curvature.dampedInverse();
        float[] x = gaussian(random, side);
        // (G + lambda I)^-1 G x = x - lambda (G + lambda I)^-1 x, so the least-squares lambda leaves only the error.
        float[] error = Arrays.copyOf(x, side);
        Vectors.addTo(error, inverse.times(curvature.matrix().times(x)), -1);
        float[] solved = inverse.times(x);
        Vectors.addTo(error, solved, -Vectors.dot(error, solved) / Vectors.dot(solved, solved));
        return Math.sqrt(Vectors.dot(error, error) / Vectors.dot(x, x));
    }

    private static float[] gaussian(Random random, int length) {
        float[] vector = new float[length];
        for (int i = 0; i < length; i++) {
            vector[i] = (float) random.nextGaussian();
        }
        return vector;
    }

    /** How many rows calibration passes through the model, for a pool of that many. */
    public static long calibrationPasses(ModelSettings settings, long poolRows) {
        return Calibrator.passes(settings, poolRows);
    }
}
