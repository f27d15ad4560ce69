package dev.sluice.service;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import javax.management.JMException;
import javax.management.ObjectName;
import org.slf4j.LoggerFactory;

/**
 * Has glibc return its free pages to the kernel at intervals. libtorch's and RocksDB's buffers come and go among longer-lived
 * blocks, and glibc by itself frees only the top of its heap, so resident memory would creep up.
 */
final class NativeHeapTrimmer implements AutoCloseable {
    private static final Duration INTERVAL = Duration.ofMinutes(1);

    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor(new ThreadFactoryBuilder()
            .setNameFormat("trim-native-heap")
            .setDaemon(true)
            .build());

    NativeHeapTrimmer() {
        var unused =
                timer.scheduleWithFixedDelay(this::trim, INTERVAL.toSeconds(), INTERVAL.toSeconds(), TimeUnit.SECONDS);
    }

    /** This is jcmd's System.trim_native_heap. -XX:TrimNativeHeapInterval would stop an early Java 17 from starting. */
    private void trim() {
        try {
            ManagementFactory.getPlatformMBeanServer()
                    .invoke(
                            new ObjectName("com.sun.management:type=DiagnosticCommand"),
                            "systemTrimNativeHeap",
                            new Object[0],
                            new String[0]);
        } catch (JMException e) {
            LoggerFactory.getLogger(NativeHeapTrimmer.class)
                    .info("This JVM cannot trim its native heap: {}", e.toString());
            timer.shutdown();
        }
    }

    @Override
    public void close() {
        timer.shutdownNow();
    }
}
