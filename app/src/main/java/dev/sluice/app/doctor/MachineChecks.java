package dev.sluice.app.doctor;

import static dev.sluice.scorer.Capacity.size;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.sluice.app.doctor.Finding.Status;
import dev.sluice.scorer.Capacity;
import dev.sluice.scorer.Diagnostics;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.storage.RocksStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/** The checks of the machine and its native libraries, which need no model. */
final class MachineChecks {
    private MachineChecks() {}

    static Finding machine() {
        String system = System.getProperty("os.name") + " " + System.getProperty("os.arch");
        int cores = Runtime.getRuntime().availableProcessors();
        long memory = Capacity.freeOnHost();
        long heap = Runtime.getRuntime().maxMemory();
        return Finding.of(
                        Status.OK,
                        "%s, %d %s, %s of memory free. Java %d, with a heap of up to %s.",
                        system,
                        cores,
                        cores == 1 ? "core" : "cores",
                        size(memory),
                        Runtime.version().feature(),
                        size(heap))
                .with("system", system)
                .with("cores", cores)
                .with("free_bytes", memory)
                .with("heap_bytes", heap);
    }

    static Finding libtorch(Devices devices, Precision asked) throws IOException {
        String version = Diagnostics.libtorchVersion();
        // The launcher sets it from SLUICE_LIBTORCH.
        boolean bundled = System.getenv("PYTORCH_LIBRARY_PATH") == null;
        // DJL falls back on the bundled build in silence.
        if (!bundled
                && !Files.readString(Path.of("/proc/self/maps"), ISO_8859_1).contains("libtorch_cuda")) {
            return Finding.of(
                    Status.FAILED,
                    "The CUDA build in SLUICE_LIBTORCH was not loaded. Delete that folder, and run sluice-install-cuda again.");
        }
        List<Diagnostics.Gpu> gpus = Diagnostics.gpus(devices);
        Precision precision = devices.resolve(asked);
        Finding finding = Finding.of(
                        Status.OK,
                        "%s, %s. Models run in %s on %s.",
                        version,
                        bundled ? "the bundled build for the CPU" : "from SLUICE_LIBTORCH",
                        precision,
                        gpus.isEmpty()
                                ? "the CPU"
                                : gpus.stream().map(MachineChecks::describe).collect(Collectors.joining(", ")))
                .with("version", version)
                .with("bundled", bundled)
                .with("precision", precision.toString())
                .with("gpus", gpus.stream().map(Diagnostics.Gpu::name).toList());
        return devices.advice()
                .map(sentence -> finding.but(Status.WARNING, sentence))
                .orElse(finding);
    }

    private static String describe(Diagnostics.Gpu gpu) {
        return "%s (compute capability %s, %s free)"
                .formatted(gpu.name(), gpu.computeCapability(), size(gpu.freeBytes()));
    }

    static Finding rocksDb(Path folder) {
        byte[] value = {1, 2, 3};
        try (RocksStore store = new RocksStore(folder)) {
            store.put("key", value);
        }
        try (RocksStore store = new RocksStore(folder)) {
            return Arrays.equals(store.get("key"), value)
                    ? Finding.of(Status.OK, "A value was written, and read back after reopening.")
                    : Finding.of(Status.FAILED, "A value written in %s was lost. Check that disk.", folder);
        }
    }

    static Finding eigenSolver() {
        int side = ModelSettings.DEFAULT_PROJECTION * ModelSettings.DEFAULT_PROJECTION;
        double error = Diagnostics.decompositionError(side);
        return Finding.of(
                        Status.OK,
                        "A curvature block of %d x %d was decomposed with an error of %.0e.",
                        side,
                        side,
                        error)
                .with("error", error);
    }
}
