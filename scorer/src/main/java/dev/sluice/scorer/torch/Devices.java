package dev.sluice.scorer.torch;

import ai.djl.Device;
import ai.djl.engine.EngineException;
import ai.djl.util.cuda.CudaUtils;
import com.google.common.base.Throwables;
import dev.sluice.state.InputException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** A choice of devices: {@code auto}, {@code cpu}, {@code cuda} for every GPU, or {@code cuda:N} for one. */
public record Devices(String name) implements Serializable {
    public static final Devices AUTO = new Devices("auto");
    public static final Devices CPU = new Devices("cpu");

    private static final String ROUTE = "Set SLUICE_LIBTORCH to a CUDA build of libtorch, as docs/models.md shows";

    private static final String CHECK_DRIVER = "Check the driver with nvidia-smi, and CUDA_VISIBLE_DEVICES";

    /** On a MIG slice the allocator fails an assertion while it writes its message, since it may not ask NVML who has the memory. */
    private static final Pattern OUT_OF_MEMORY =
            Pattern.compile("out of memory|(can't|not enough|Cannot) (allocate )?memory|ALLOC_FAILED|bad_alloc"
                    + "|NVML_SUCCESS == .* INTERNAL ASSERT FAILED .*CUDACachingAllocator");

    public Devices {
        if (!name.matches("auto|cpu|cuda(:\\d{1,3})?")) {
            throw new InputException("--device must be auto, cpu, cuda or cuda:N, not " + name + ".");
        }
    }

    /** The devices on this machine. Only {@code auto} ever settles for the CPU, and not if a CUDA build fails to use a GPU. */
    public List<Device> resolve() {
        if (equals(CPU)) {
            return List.of(Device.cpu());
        }
        int gpus = Cuda.gpuCount();
        if (gpus == 0) {
            if (!isBundled()) {
                Cuda.get().checkNoGpuIsPassedOver();
            }
            if (name.startsWith("cuda")) {
                throw new InputException("--device is " + name + ", but there is no CUDA device that libtorch can use. "
                        + (isBundled() ? ROUTE : CHECK_DRIVER)
                        + "; or use --device cpu.");
            }
            return List.of(Device.cpu());
        }
        if (!name.startsWith("cuda:")) {
            return IntStream.range(0, gpus).mapToObj(Device::gpu).toList();
        }
        int index = Integer.parseInt(name.substring("cuda:".length()));
        if (index >= gpus) {
            throw new InputException(
                    "--device is %s, but the last CUDA device here is cuda:%d.".formatted(name, gpus - 1));
        }
        return List.of(Device.gpu(index));
    }

    /** What to tell someone who may expect a GPU, where {@code auto} takes the CPU. */
    public Optional<String> advice() {
        if (!equals(AUTO) || Cuda.gpuCount() > 0) {
            return Optional.empty();
        }
        if (!isBundled()) {
            return Optional.of("The libtorch in SLUICE_LIBTORCH sees no GPU. " + CHECK_DRIVER + ".");
        }
        return Files.exists(Path.of("/dev/nvidiactl"))
                ? Optional.of("This machine has a GPU, but the bundled libtorch is for the CPU. " + ROUTE + ".")
                : Optional.empty();
    }

    /** Whether libtorch is the CPU build that Sluice ships. The launcher sets the variable from SLUICE_LIBTORCH. */
    private static boolean isBundled() {
        return System.getenv("PYTORCH_LIBRARY_PATH") == null;
    }

    /** The type to compute in. */
    public Precision resolve(Precision asked) {
        Device first = resolve().get(0);
        if (asked != Precision.AUTO || !first.isGpu()) {
            return asked.resolve();
        }
        return isAmpereOrLater(first) ? Precision.BF16 : Precision.FP32;
    }

    /** Whether the device has FlashAttention for that type. */
    public static boolean hasFlashAttention(Device device, Precision precision) {
        return device.isGpu() && precision == Precision.BF16 && isAmpereOrLater(device);
    }

    /** bf16 and FlashAttention came with compute capability 8.0. */
    private static boolean isAmpereOrLater(Device gpu) {
        return Integer.parseInt(CudaUtils.getComputeCapability(gpu.getDeviceId())) >= 80;
    }

    public static long freeBytes(Device gpu) {
        return Cuda.get().freeBytes(gpu.getDeviceId());
    }

    /** libtorch's failures reach Java as text only. */
    public static boolean isOutOfMemory(Throwable failure) {
        return Throwables.getCausalChain(failure).stream()
                .filter(EngineException.class::isInstance)
                .anyMatch(cause -> OUT_OF_MEMORY
                        .matcher(String.valueOf(cause.getMessage()))
                        .find());
    }

    @Override
    public String toString() {
        return name;
    }
}
