package dev.sluice.state.storage;

import dev.sluice.state.InputException;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.AbstractList;
import java.util.Arrays;
import java.util.Objects;
import java.util.RandomAccess;
import java.util.function.Function;

/**
 * A list in a temporary file, which takes 8 bytes of memory for each element. Several threads may read it at once, when none
 * is adding. The file has no name, and goes when the list is closed or collected.
 */
public final class Spool<T> extends AbstractList<T> implements RandomAccess, AutoCloseable {
    private static final int BUFFER_BYTES = 1 << 20;

    private final Function<T, byte[]> encode;
    private final Function<ByteBuffer, T> decode;
    private final FileChannel file;
    private final ByteArrayOutputStream unwritten = new ByteArrayOutputStream();

    /** Where each element starts, and then where the last one ends. */
    private long[] offsets = new long[1];

    private int size;

    public Spool(Function<T, byte[]> encode, Function<ByteBuffer, T> decode) {
        this.encode = encode;
        this.decode = decode;
        try {
            file = FileChannel.open(
                    Files.createTempFile("sluice-", ".spool"),
                    StandardOpenOption.READ,
                    StandardOpenOption.WRITE,
                    StandardOpenOption.DELETE_ON_CLOSE);
        } catch (IOException e) {
            throw failure(e);
        }
    }

    @Override
    public boolean add(T element) {
        byte[] bytes = encode.apply(element);
        if (size + 1 == offsets.length) {
            offsets = Arrays.copyOf(offsets, 2 * offsets.length);
        }
        offsets[size + 1] = offsets[size] + bytes.length;
        size++;
        unwritten.writeBytes(bytes);
        if (unwritten.size() >= BUFFER_BYTES) {
            flush();
        }
        return true;
    }

    @Override
    public T get(int index) {
        Objects.checkIndex(index, size);
        flush();
        ByteBuffer bytes = ByteBuffer.allocate((int) (offsets[index + 1] - offsets[index]));
        try {
            while (bytes.hasRemaining()) {
                if (file.read(bytes, offsets[index] + bytes.position()) < 0) {
                    throw new EOFException();
                }
            }
        } catch (IOException e) {
            throw failure(e);
        }
        return decode.apply(bytes.flip());
    }

    @Override
    public int size() {
        return size;
    }

    @Override
    public void close() {
        try {
            file.close();
        } catch (IOException e) {
            throw failure(e);
        }
    }

    private synchronized void flush() {
        try {
            for (ByteBuffer bytes = ByteBuffer.wrap(unwritten.toByteArray()); bytes.hasRemaining(); ) {
                file.write(bytes);
            }
            unwritten.reset();
        } catch (IOException e) {
            throw failure(e);
        }
    }

    /** The error for any temporary file. */
    public static InputException failure(IOException cause) {
        return new InputException(
                "cannot keep rows in %s (%s). Free some space there, or name another folder with SLUICE_JAVA_OPTS=-Djava.io.tmpdir=DIR."
                        .formatted(System.getProperty("java.io.tmpdir"), cause.getMessage()),
                cause);
    }
}
