package dev.sluice.scorer;

import ai.djl.Device;
import ai.djl.engine.Engine;
import ai.djl.util.cuda.CudaUtils;
import dev.sluice.scorer.torch.Devices;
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

    /** Decomposes a random curvature block, and gives the relative error. It fails if that is large. */
    public static double decompositionError(int side) {
        Random random = new Random(0);
        List<float[]> draws =
                Stream.generate(() -> gaussian(random, side)).limit(3L * side).toList();
        double[][] block = Curvature.block(new Curvature(draws, side).matrix(), 0);
        return Eigendecomposition.of(block).error(block);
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
