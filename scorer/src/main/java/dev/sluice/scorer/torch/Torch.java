package dev.sluice.scorer.torch;

import ai.djl.Device;
import ai.djl.engine.Engine;
import ai.djl.pytorch.engine.PtNDManager;
import ai.djl.pytorch.engine.PtSymbolBlock;
import ai.djl.pytorch.jni.JniUtils;
import java.io.IOException;
import java.io.UncheckedIOException;

/** libtorch, loaded on first use. */
final class Torch {
    static {
        Telemetry.switchOff();
    }

    static final Engine ENGINE = Engine.getEngine("PyTorch");
    static final PtSymbolBlock OPS = load();

    private Torch() {}

    /** Whether this is the CPU build that Sluice ships. The launcher sets the variable from SLUICE_LIBTORCH. */
    static boolean isBundled() {
        return System.getenv("PYTORCH_LIBRARY_PATH") == null;
    }

    private static PtSymbolBlock load() {
        try {
            return JniUtils.loadModule(
                    (PtNDManager) ENGINE.newBaseManager(Device.cpu()), Script.archive(), false, false);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
