package dev.sluice.app.client;

import com.google.common.primitives.Ints;
import dev.sluice.state.Example;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Collections;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Puts examples in a random order through a temporary file, keeping 12 bytes of each in memory. */
final class Shuffle implements Closeable {
    private final FileChannel file;
    private final OutputStream out;
    private long[] offsets = new long[1024];
    private int count;

    Shuffle() throws IOException {
        file = FileChannel.open(
                Files.createTempFile("sluice-", ".rows"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
        out = new BufferedOutputStream(Channels.newOutputStream(file), 1 << 16);
    }

    int size() {
        return count;
    }

    void add(Example example) {
        byte[] bytes = Wire.encode(example).toByteArray();
        try {
            out.write(bytes);
        } catch (IOException e) {
            throw new UncheckedIOException(
                    "cannot shuffle in the temporary folder (" + e.getMessage()
                            + "). Free some space, or use --no-shuffle.",
                    e);
        }
        if (count + 1 == offsets.length) {
            offsets = Arrays.copyOf(offsets, offsets.length + offsets.length / 2);
        }
        offsets[count + 1] = offsets[count] + bytes.length;
        count++;
    }

    void drain(long seed, Consumer<Example> into) throws IOException {
        out.flush();
        int[] order = IntStream.range(0, count).toArray();
        Collections.shuffle(Ints.asList(order), new Random(seed));
        for (int row : order) {
            InputStream in = Channels.newInputStream(file.position(offsets[row]));
            into.accept(Wire.decode(Proto.Example.parseFrom(in.readNBytes((int) (offsets[row + 1] - offsets[row])))));
        }
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
