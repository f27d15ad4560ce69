package dev.sluice.scorer;

import ai.djl.Device;
import ai.djl.engine.Engine;
import ai.djl.util.cuda.CudaUtils;
import com.google.common.primitives.Floats;
import dev.sluice.scorer.torch.Cuda;
import dev.sluice.scorer.torch.Devices;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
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
        var unused = Cuda.gpuCount();
        return Engine.getEngine("PyTorch").getVersion();
    }

    /** Decomposes a random curvature block, and gives the relative error. It fails if that is large. */
    public static double decompositionError(int side) {
        Random random = new Random(0);
        Supplier<float[]> gaussian = () ->
                Floats.toArray(Stream.generate(random::nextGaussian).limit(side).toList());
        List<float[]> draws = Stream.generate(gaussian).limit(3L * side).toList();
        double[][] block = Curvature.block(new Curvature(draws, side).matrix(), 0);
        return Eigendecomposition.of(block).error(block);
    }
}
