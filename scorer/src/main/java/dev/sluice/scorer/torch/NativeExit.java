package dev.sluice.scorer.torch;

import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;

/**
 * Lets the process end while threads are inside libtorch. The JVM ends by calling C's {@code exit}, which destroys
 * libtorch's static objects, but it cannot stop a thread that is in native code, and that thread then crashes. Waiting
 * for it could take a whole backward pass. So the process leaves through {@code _exit}, which destroys nothing.
 */
public final class NativeExit {
    private NativeExit() {}

    /** Covers every end that runs shutdown hooks. The other hooks can still use libtorch, and are waited for. */
    static void install() {
        if (Platform.isLinux()) {
            NativeLibrary libc = libc();
            try {
                Runtime.getRuntime().addShutdownHook(new Thread(() -> skipDestructors(libc), "sluice-native-exit"));
            } catch (IllegalStateException shuttingDown) {
                skipDestructors(libc);
            }
        }
    }

    /** {@link Runtime#halt}, for a process that may be inside libtorch. */
    public static void halt(int status) {
        try {
            if (Platform.isLinux()) {
                skipDestructors(libc());
            }
        } finally {
            Runtime.getRuntime().halt(status);
        }
    }

    private static NativeLibrary libc() {
        return NativeLibrary.getInstance(Platform.C_LIBRARY_NAME);
    }

    /**
     * glibc's {@code exit} calls the newest handler first, and passes it the status. libtorch adds handlers as it runs,
     * so this one is added as late as can be.
     */
    private static void skipDestructors(NativeLibrary libc) {
        libc.getFunction("on_exit").invokeInt(new Object[] {libc.getFunction("_exit"), null});
    }
}
