package dev.sluice.ingest.io;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A stream that can be looked into before it is read. It throws {@link CorruptFileException} only after every byte before the damage.
 * A failure of the source itself, such as a lost connection, passes through as an {@link UncheckedIOException}.
 */
public final class PeekableInput extends InputStream {
    private static final int MAGIC_BYTES = 24;

    private final InputStream in;
    private final Allowance allowance;
    private ByteBuffer head = ByteBuffer.allocate(0);
    private @Nullable CorruptFileException damage;

    private PeekableInput(InputStream in, Allowance allowance) {
        this.in = in;
        this.allowance = allowance;
    }

    /** Closing the result leaves the source open. */
    public static PeekableInput of(InputStream source, long limit) {
        return new PeekableInput(new Source(source), new Allowance(limit));
    }

    /** The first bytes, in hexadecimal. */
    public String magic() {
        return HexFormat.of().formatHex(peek(MAGIC_BYTES));
    }

    /** A stream that was unpacked from this one, under the same limit. */
    PeekableInput inner(InputStream unpacked) {
        return new PeekableInput(unpacked, allowance.inner());
    }

    /** Whether this stream, or what has been unpacked from it, is past the limit. */
    public boolean isPastLimit() {
        return allowance.isSpent();
    }

    /** Up to {@code size} bytes from the start. Call it before any read. */
    byte[] peek(int size) {
        byte[] bytes = Arrays.copyOf(head.array(), Math.max(size, head.limit()));
        int filled = head.limit();
        while (filled < size) {
            int read = pull(bytes, filled, size - filled);
            if (read < 0) {
                break;
            }
            filled += read;
        }
        head = ByteBuffer.wrap(bytes, 0, filled);
        return Arrays.copyOf(bytes, Math.min(size, filled));
    }

    @Override
    public int read() throws CorruptFileException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] into, int offset, int length) throws CorruptFileException {
        if (head.hasRemaining()) {
            int read = Math.min(length, head.remaining());
            head.get(into, offset, read);
            return read;
        }
        int read = pull(into, offset, length);
        if (damage != null) {
            throw damage;
        }
        return read;
    }

    private int pull(byte[] into, int offset, int length) {
        try {
            int read = damage == null ? in.read(into, offset, length) : -1;
            allowance.used += Math.max(0, read);
            if (allowance.used <= allowance.limit) {
                return read;
            }
            damage = new CorruptFileException(
                    "too_large",
                    "the request passes the limit of " + (allowance.limit >> 20)
                            + " MiB here, and the rest is unread. Send the rest in another.");
        } catch (IOException e) {
            damage = damaged(e);
        }
        return -1;
    }

    static CorruptFileException damaged(Exception cause) {
        return cause instanceof CorruptFileException known
                ? known
                : new CorruptFileException(
                        "damaged_file",
                        "the compressed file is cut short or damaged here ("
                                + Objects.requireNonNullElse(cause.getMessage(), "it ends early")
                                + "), and the rest is unread. Copy it again.");
    }

    @Override
    public void close() throws IOException {
        in.close();
    }

    /** The bytes that one layer of packing may give. The members of an archive share theirs. */
    private static final class Allowance {
        private final long limit;
        private long used;
        private @Nullable Allowance inner;

        Allowance(long limit) {
            this.limit = limit;
        }

        Allowance inner() {
            if (inner == null) {
                inner = new Allowance(limit);
            }
            return inner;
        }

        boolean isSpent() {
            return used > limit || (inner != null && inner.isSpent());
        }
    }

    /** Keeps the source's failures apart from those of a decompressor above it. */
    private static final class Source extends FilterInputStream {
        Source(InputStream in) {
            super(in);
        }

        @Override
        public int read(byte[] into, int offset, int length) {
            try {
                return in.read(into, offset, length);
            } catch (IOException e) {
                throw new Failure(e);
            }
        }

        @Override
        public void close() {}
    }

    /** The source could not be read. */
    public static final class Failure extends UncheckedIOException {
        private static final long serialVersionUID = 1L;

        Failure(IOException cause) {
            super(cause);
        }
    }
}
