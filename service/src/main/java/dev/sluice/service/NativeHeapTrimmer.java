package dev.sluice.service;

import dev.sluice.state.runtime.Periodic;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.time.InstantSource;
import javax.management.JMException;
import javax.management.ObjectName;
import org.slf4j.LoggerFactory;

/**
 * Has glibc return its free pages to the kernel at intervals. libtorch's and RocksDB's buffers come and go among longer-lived
 * blocks, and glibc by itself frees only the top of its heap, so resident memory would creep up.
 */
final class NativeHeapTrimmer {
    private static final Duration INTERVAL = Duration.ofMinutes(1);

    private NativeHeapTrimmer() {}

    static Periodic start() {
        Periodic trims = new Periodic("trim-native-heap", InstantSource.system());
        trims.start(INTERVAL, INTERVAL, NativeHeapTrimmer::trim);
        return trims;
    }

    /** This is jcmd's System.trim_native_heap. -XX:TrimNativeHeapInterval would stop an early Java 17 from starting. */
    private static void trim() {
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
            throw new IllegalStateException(e); // Ends the trims, and nothing else.
        }
    }
}
