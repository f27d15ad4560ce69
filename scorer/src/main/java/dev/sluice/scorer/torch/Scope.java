package dev.sluice.scorer.torch;

import ai.djl.Device;
import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import ai.djl.ndarray.NDManager;
import ai.djl.ndarray.types.DataType;
import ai.djl.ndarray.types.Shape;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * Runs the operations of the {@code .torchscript} files, and owns their results until it is closed.
 *
 * <p>All tensor work goes through here. An array that DJL makes from Java data views a buffer which the garbage
 * collector may free while autograd still refers to it, and the gradients are then wrong with no error. So a scope
 * copies what it uploads, and numbers reach the operations as numbers.
 */
public final class Scope implements AutoCloseable {
    private final Backend backend;
    private final NDManager manager;

    /** An empty array, which tells an operation the scope's device. */
    private final NDArray device;

    private Scope(Backend backend, NDManager manager, NDArray device) {
        this.backend = backend;
        this.manager = manager;
        this.device = device;
    }

    public static Scope on(Device device) {
        NDManager manager = Torch.ENGINE.newBaseManager(device);
        return new Scope(new Libtorch(), manager, manager.zeros(new Shape(0)));
    }

    /** A scope that computes nothing. Its arrays are empty, and its downloads are zeros. */
    public static Scope on(Recording recording) {
        NDManager manager = Torch.HOST.newSubManager();
        return new Scope(recording, manager, recording.placeholder(manager));
    }

    /** A scope that can close sooner than this one. Autograd keeps what it needs of a closed scope. */
    public Scope child() {
        return new Scope(backend, manager.newSubManager(), device);
    }

    /** Takes over an array from another scope. */
    public NDArray adopt(NDArray array) {
        array.attach(manager);
        return array;
    }

    /**
     * Each argument is an array, a list of arrays, a {@link Tuple}, a boolean, a string, a {@code long[]}, or a number of
     * the kind that the operation declares.
     */
    public NDArray op(String name, Object... arguments) {
        return ops(name, arguments).singletonOrThrow();
    }

    /** For an operation with several results. */
    public NDList ops(String name, Object... arguments) {
        return backend.run(name, List.of(arguments), manager);
    }

    /** No upload waits for the device. */
    public NDArray upload(float[] values, long... shape) {
        if (values.length == 0) {
            return zeros(shape);
        }
        HostArray host = HostArray.allocate(DataType.FLOAT32, shape);
        host.bytes().asFloatBuffer().put(values);
        return op("upload", host, device);
    }

    public NDArray upload(long[] values) {
        HostArray host = HostArray.allocate(DataType.INT64, values.length);
        host.bytes().asLongBuffer().put(values);
        return op("upload", host, device);
    }

    public NDArray upload(int[] values) {
        HostArray host = HostArray.allocate(DataType.INT32, values.length);
        host.bytes().asIntBuffer().put(values);
        return op("upload", host, device);
    }

    /** The rest of a direct buffer, as floats of 2 or 4 bytes. The buffer may be used again afterwards. */
    public NDArray upload(ByteBuffer bytes, int entryBytes) {
        DataType type = entryBytes == Float.BYTES ? DataType.FLOAT32 : DataType.FLOAT16;
        return op("upload", new HostArray(bytes.slice(), type, new long[] {bytes.remaining() / entryBytes}), device);
    }

    public NDArray zeros(long... shape) {
        return op("zeros", device, shape);
    }

    /** Waits for the device, and copies an fp32 array of that many entries from it. */
    public float[] download(NDArray array, int entries) {
        return backend.download(array, entries);
    }

    /** Adds to the gradient of every leaf under {@code output}, given the gradient at {@code output}. */
    public void backward(NDArray output, NDArray gradient, boolean keepGraph) {
        backend.backward(output, gradient, keepGraph);
    }

    /** What the backward passes have added up at a leaf; zeros if none has reached it. */
    public NDArray gradient(NDArray leaf) {
        return adopt(backend.gradient(leaf));
    }

    @Override
    public void close() {
        manager.close();
    }
}
