package dev.sluice.scorer;

import static java.util.Objects.requireNonNull;

import ai.djl.Device;
import com.sun.management.OperatingSystemMXBean;
import dev.sluice.scorer.model.Footprint;
import dev.sluice.scorer.model.Placement;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The bytes that this process may use.
 *
 * @param gpu on the fullest of its GPUs; 0 on the CPU
 */
public record Capacity(long host, long heap, long gpu) {
    private static final double GB = 1e9;

    /** {@code gigabytes}, if given, stands for the memory of whichever device runs the model. */
    static Capacity of(List<Device> devices, @Nullable Double gigabytes) {
        long heap = Runtime.getRuntime().maxMemory();
        ToLongFunction<Device> free = device ->
                gigabytes != null ? (long) (gigabytes * GB) : device.isGpu() ? Devices.freeBytes(device) : freeOnHost();
        long least = devices.stream().mapToLong(free).min().orElseThrow();
        return devices.get(0).isGpu() ? new Capacity(freeOnHost(), heap, least) : new Capacity(least, heap, 0);
    }

    /** What is free, with what this process holds already, and within its container's limit. */
    public static long freeOnHost() {
        long limit =
                ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
        try {
            return Math.min(limit, procBytes("meminfo", "MemAvailable") + procBytes("self/status", "VmRSS"));
        } catch (IOException e) {
            return limit;
        }
    }

    private static long procBytes(String file, String field) throws IOException {
        Matcher line = Pattern.compile(field + ":\\s*(\\d+) kB").matcher(Files.readString(Path.of("/proc", file)));
        if (!line.find()) {
            throw new IOException("no " + field);
        }
        return Long.parseLong(line.group(1)) * 1024;
    }

    /** Why the footprint does not fit, and what to change; empty if it fits. */
    Optional<String> objection(Footprint need) {
        if (need.curvature() > Integer.MAX_VALUE / 2) {
            return Optional.of("a curvature matrix would take " + size(need.curvature())
                    + ", and 1 GB is the most. Lower --projection.");
        }
        long room = gpu > 0 ? gpu : host;
        long onDevice = need.device() + (gpu > 0 ? 0 : need.host());
        if (onDevice > room) {
            return Optional.of(
                    "it needs about %s of %s, and there is %s. %s If that much is in fact free, say so with --memory."
                            .formatted(
                                    size(onDevice),
                                    gpu > 0 ? "memory on each GPU" : "memory",
                                    size(room),
                                    remedy(need, onDevice - room)));
        }
        if (need.host() > host) {
            return Optional.of(
                    "it needs about %s of main memory, and there is %s. Lower --projection, or use fewer rows."
                            .formatted(size(need.host()), size(host)));
        }
        if (need.heap() > heap) {
            return Optional.of(
                    "it needs about %s of Java heap, and may use %s. Set SLUICE_JAVA_OPTS=-Xmx%dg, or lower --projection."
                            .formatted(size(need.heap()), size(heap), (long) Math.ceil(1.5 * need.heap() / GB)));
        }
        return Optional.empty();
    }

    private String remedy(Footprint need, long excess) {
        List<String> changes = new ArrayList<>();
        if (need.placement().precision() == Precision.FP32) {
            changes.add("--precision bf16");
        }
        if (need.batches() > excess) {
            changes.add("a lower --max-tokens");
        }
        if (gpu == 0 && need.heap() > excess) {
            changes.add("a lower --projection");
        }
        changes.add("a smaller --model");
        return "The weights alone take " + size(need.weights()) + ". Use " + String.join(", or ", changes) + ".";
    }

    /** The estimate, as one line. */
    static String describe(Footprint need, long download, long cache) {
        Placement where = need.placement();
        boolean onGpu = where.devices().get(0).isGpu();
        String parts = String.format(
                Locale.ROOT,
                "weights %s; batches %s, with rows of up to %,d tokens%s",
                size(need.weights()),
                size(need.batches()),
                where.longestRow(),
                where.recomputes() ? String.format(Locale.ROOT, ", recomputed above %,d", where.keptTokens()) : "");
        String memory = onGpu
                ? "%s of memory on each GPU (%s), %s of main memory,"
                        .formatted(size(need.device()), parts, size(need.host()))
                : "%s of memory (%s)".formatted(size(need.device() + need.host()), parts);
        String devices = onGpu
                ? where.devices().stream()
                        .map(gpu -> "cuda:" + gpu.getDeviceId())
                        .collect(Collectors.joining(", "))
                : "the CPU, " + where.workers() + (where.workers() == 1 ? " worker" : " workers");
        return "Estimate for %s on %s: %s and %s of disk%s."
                .formatted(
                        where.precision(),
                        devices,
                        memory,
                        size(download + cache),
                        download > 0 ? " (" + size(download) + " to download)" : "");
    }

    /** Fails unless the disk that holds {@code folder}, or would hold it, has that much room. */
    static void checkDisk(Path folder, long bytes, String remedy) {
        Path existing = folder.toAbsolutePath();
        while (!Files.exists(existing)) {
            existing = requireNonNull(existing.getParent());
        }
        long free = existing.toFile().getUsableSpace();
        if (bytes > free) {
            throw new InputException("%s needs about %s of disk, and has %s. Make room, or %s."
                    .formatted(folder, size(bytes), size(free), remedy));
        }
    }

    public static String size(long bytes) {
        return bytes < GB ? (long) Math.ceil(bytes / 1e6) + " MB" : String.format(Locale.ROOT, "%.1f GB", bytes / GB);
    }
}
