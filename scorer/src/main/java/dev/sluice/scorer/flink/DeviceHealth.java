package dev.sluice.scorer.flink;

import com.google.common.base.Throwables;
import dev.sluice.scorer.torch.Devices;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Whether this process can still use its GPU. After most CUDA errors every later call fails too, until the process
 * ends, so starting the job again cannot help.
 */
public final class DeviceHealth {
    /** Tasks arrive serialised, so they share nothing with their process but static state. */
    public static final DeviceHealth PROCESS = new DeviceHealth();

    private static final Pattern STICKY = Pattern.compile("CUDA (driver )?error|cuDNN error|CUBLAS_STATUS_");

    private volatile @Nullable String failure;

    DeviceHealth() {}

    /** Runs work on the device, and notes a failure that will last. */
    <T> T watch(Supplier<T> work) {
        try {
            return work.get();
        } catch (RuntimeException e) {
            String message = String.valueOf(Throwables.getRootCause(e).getMessage());
            if (!Devices.isOutOfMemory(e)) {
                // TorchScript puts its own heading and traceback before the error.
                message.lines().filter(STICKY.asPredicate()).findFirst().ifPresent(line -> failure = line);
            }
            throw e;
        }
    }

    void watch(Runnable work) {
        watch(() -> {
            work.run();
            return true;
        });
    }

    /** Throws if the GPU has failed for good. */
    public void checkAlive() {
        if (failure != null) {
            throw new IllegalStateException(
                    "the GPU has failed (" + failure + "), and only a new process can use it again.");
        }
    }
}
