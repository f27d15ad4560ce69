package dev.sluice.scorer.torch;

import ai.djl.pytorch.jni.JniUtils;
import com.google.common.base.Suppliers;
import com.google.common.base.Throwables;
import com.sun.jna.Library;
import com.sun.jna.Native;
import dev.sluice.state.InputException;
import java.util.function.Supplier;

/** CUDA's runtime library. DJL's {@code CudaUtils} hides why it finds no GPU, and takes memory on GPU 0 to measure another. */
public final class Cuda {
    private static final int SUCCESS = 0;
    private static final int NO_DEVICE = 100;
    private static final String REINSTALL = "Delete that folder, and run sluice-install-cuda again";
    private static final Supplier<Cuda> LOADED = Suppliers.memoize(Cuda::load);

    /** Each call gives an error code, and writes its results to the arrays. */
    interface Api extends Library {
        int cudaDriverGetVersion(int[] version);

        int cudaGetDeviceCount(int[] count);

        int cudaSetDevice(int device);

        int cudaMemGetInfo(long[] free, long[] total);

        String cudaGetErrorString(int code);
    }

    private final Api api;
    private final Runnable emptyCache;

    /** {@code emptyCache} hands back the memory that libtorch keeps for later tensors. */
    Cuda(Api api, Runnable emptyCache) {
        this.api = api;
        this.emptyCache = emptyCache;
    }

    static Cuda get() {
        return LOADED.get();
    }

    private static Cuda load() {
        try {
            return new Cuda(Native.load("cudart", Api.class), JniUtils::emptyCudaCache);
        } catch (UnsatisfiedLinkError e) {
            throw new InputException("SLUICE_LIBTORCH has no CUDA runtime that can be loaded. " + REINSTALL + ".", e);
        }
    }

    /** Loads libtorch, and counts the GPUs that it can use. */
    public static int gpuCount() {
        try {
            return Torch.ENGINE.getGpuCount();
        } catch (LinkageError e) {
            throw new IllegalStateException(
                    "cannot load libtorch (" + Throwables.getRootCause(e).getMessage()
                            + "). Check SLUICE_LIBTORCH, if it is set.",
                    e);
        }
    }

    /** For when libtorch sees no GPU. Fails unless that is because there is none, or all are hidden. */
    void checkNoGpuIsPassedOver() {
        int[] driver = new int[1];
        check(api.cudaDriverGetVersion(driver));
        int code = api.cudaGetDeviceCount(new int[1]);
        // With no driver at all, the code is the same as with an old one.
        if (driver[0] == 0 || code == NO_DEVICE) {
            return;
        }
        String reason = code == SUCCESS
                ? "the CUDA build in SLUICE_LIBTORCH was not loaded. " + REINSTALL
                : api.cudaGetErrorString(code) + ". Check with nvidia-smi that the driver is for CUDA 12 or later";
        throw new InputException("libtorch cannot use this machine's GPU: " + reason + "; or use --device cpu.");
    }

    /** What is free once libtorch has handed back the memory of tensors that are gone, such as an earlier model's. */
    long freeBytes(int gpu) {
        // The later calls make a context on the thread's device. Going back to GPU 0 afterwards would make one there.
        check(api.cudaSetDevice(gpu));
        emptyCache.run();
        long[] free = new long[1];
        check(api.cudaMemGetInfo(free, new long[1]));
        return free[0];
    }

    private void check(int code) {
        if (code != SUCCESS) {
            throw new IllegalStateException("CUDA error: " + api.cudaGetErrorString(code));
        }
    }
}
