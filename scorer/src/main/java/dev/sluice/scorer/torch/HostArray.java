package dev.sluice.scorer.torch;

import ai.djl.ndarray.types.DataType;
import ai.djl.ndarray.types.Shape;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** An argument that is still in Java's memory. {@code bytes} is a direct buffer in the machine's byte order. */
record HostArray(ByteBuffer bytes, DataType type, long[] shape) {
    /** Of zeros. */
    static HostArray allocate(DataType type, long... shape) {
        int size = Math.toIntExact(new Shape(shape).size() * type.getNumOfBytes());
        return new HostArray(ByteBuffer.allocateDirect(size).order(ByteOrder.nativeOrder()), type, shape);
    }
}
