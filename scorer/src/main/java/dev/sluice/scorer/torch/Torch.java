package dev.sluice.scorer.torch;

import ai.djl.Device;
import ai.djl.engine.Engine;
import ai.djl.ndarray.NDManager;
import ai.djl.pytorch.engine.PtNDManager;
import ai.djl.pytorch.engine.PtSymbolBlock;
import ai.djl.pytorch.jni.JniUtils;
import java.io.IOException;
import java.io.UncheckedIOException;

/** libtorch, loaded on first use. */
final class Torch {
    static {
        Telemetry.switchOff();
        NativeExit.install();
    }

    static final Engine ENGINE = Engine.getEngine("PyTorch");
    static final NDManager HOST = ENGINE.newBaseManager(Device.cpu());
    static final PtSymbolBlock OPS = load();

    private Torch() {}

    private static PtSymbolBlock load() {
        try {
            return JniUtils.loadModule((PtNDManager) HOST, Script.archive(), false, false);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
