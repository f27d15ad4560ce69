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
