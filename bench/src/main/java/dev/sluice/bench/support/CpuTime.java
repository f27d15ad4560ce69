package dev.sluice.bench.support;

import java.time.Duration;

/** User and system time, which unlike the clock says much the same on a busy machine. */
public final class CpuTime {
    private CpuTime() {}

    public static double seconds() {
        return seconds(ProcessHandle.current());
    }

    /** Zero for a process that has ended. */
    public static double seconds(ProcessHandle process) {
        return process.info().totalCpuDuration().orElse(Duration.ZERO).toMillis() / 1e3;
    }
}
