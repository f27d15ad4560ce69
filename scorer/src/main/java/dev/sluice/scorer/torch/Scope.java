package dev.sluice.scorer.torch;

import ai.djl.Device;
import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import ai.djl.ndarray.NDManager;
import ai.djl.ndarray.types.DataType;
import ai.djl.ndarray.types.Shape;
import ai.djl.pytorch.engine.PtNDArray;
import ai.djl.pytorch.engine.PtNDManager;
import ai.djl.pytorch.jni.JniUtils;
import java.nio.ByteBuffer;

/**
 * Runs the operations of the {@code .torchscript} files, and owns their results until it is closed.
 *
 * <p>All tensor work goes through here. An array that DJL makes from Java data views a buffer which the garbage
 * collector may free while autograd still refers to it, and the gradients are then wrong with no error. So a scope
 * copies what it uploads, and numbers reach the operations as numbers.
 */
public final class Scope implements AutoCloseable {
    private final NDManager manager;

    private Scope(NDManager manager) {
        this.manager = manager;
    }

    public static Scope on(Device device) {
        return new Scope(Torch.ENGINE.newBaseManager(device));
    }

    /** A scope that can close sooner than this one. Autograd keeps what it needs of a closed scope. */
    public Scope child() {
        return new Scope(manager.newSubManager());
    }

    /** Takes over an array from another scope. */
    public NDArray adopt(NDArray array) {
        array.attach(manager);
        return array;
    }

    /** Each argument is an array, a boolean, a {@code long[]}, or a number of the kind that the operation declares. */
    public NDArray op(String name, Object... arguments) {
        return ops(name, arguments).singletonOrThrow();
    }

    /** For an operation with several results. */
    public NDList ops(String name, Object... arguments) {
        return ScriptCall.run(name, arguments, (PtNDManager) manager);
    }

    public NDArray upload(float[] values, long... shape) {
        if (values.length == 0) {
            return manager.zeros(new Shape(shape));
        }
        return own(manager.create(values, new Shape(shape)));
    }

    public NDArray upload(long[] values) {
        return own(manager.create(values));
    }

    /** The rest of a direct buffer, as floats of 2 or 4 bytes. The buffer may be used again afterwards. */
    public NDArray upload(ByteBuffer bytes, int entryBytes) {
        DataType type = entryBytes == Float.BYTES ? DataType.FLOAT32 : DataType.FLOAT16;
        return own(manager.create(bytes.slice(), new Shape(bytes.remaining() / entryBytes), type));
    }

    private NDArray own(NDArray view) {
        try (view) {
            return op("copy", view);
        }
    }

    public NDArray zeros(long... shape) {
        return manager.zeros(new Shape(shape));
    }

    /** Adds to the gradient of every leaf under {@code output}, given the gradient at {@code output}. */
    public static void backward(NDArray output, NDArray gradient, boolean keepGraph) {
        JniUtils.backward((PtNDArray) output, (PtNDArray) gradient, keepGraph, false);
    }

    @Override
    public void close() {
        manager.close();
    }
}
