package dev.sluice.bench.support;

import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** This process's resident memory, as Linux reports it. */
public final class ResidentMemory {
    private ResidentMemory() {}

    public static long megabytes() throws IOException {
        return read("VmRSS:");
    }

    public static long peakMegabytes() throws IOException {
        return read("VmHWM:");
    }

    /** The part that is mapped from files: libraries, weights and the broker's indexes. Linux can take it back. */
    public static long fileMegabytes() throws IOException {
        return read("RssFile:");
    }

    /** The part that malloc holds, for libtorch, RocksDB and the JVM's own use. The launcher keeps that in one region. */
    public static long mallocMegabytes() throws IOException {
        long kilobytes = 0;
        boolean inside = false;
        for (String line : Files.readAllLines(Path.of("/proc/self/smaps"))) {
            inside |= line.endsWith("[heap]");
            if (inside && line.startsWith("Rss:")) {
                kilobytes += Long.parseLong(line.replaceAll("\\D", ""));
                inside = false;
            }
        }
        return kilobytes * 1024 / 1_000_000;
    }

    private static long read(String field) throws IOException {
        Path status = Path.of("/proc/self/status");
        if (!Files.exists(status)) {
            throw new InputException("this benchmark reads its memory from /proc, so it needs Linux.");
        }
        return Files.readAllLines(status).stream()
                .filter(line -> line.startsWith(field))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) * 1024 / 1_000_000)
                .sum();
    }
}
