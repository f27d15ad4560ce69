package dev.sluice.ingest.io;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Optional;
import java.util.Set;
import java.util.stream.LongStream;
import org.apache.commons.compress.compressors.CompressorException;
import org.apache.commons.compress.compressors.CompressorStreamFactory;
import org.apache.commons.io.input.ProxyInputStream;

/** The layers of one input: its own bytes, and what is unpacked from them. Each layer may give the limit once. */
public final class Packing {
    /** As in a .tar.gz of .jsonl.gz files. */
    public static final int LAYERS = 3;

    /** A file says how much memory it needs. One made with xz -9 needs 65 MiB. */
    private static final CompressorStreamFactory CODECS = new CompressorStreamFactory(true, 100 << 10);

    /** The library knows others, whose marks can also start a text. */
    private static final Set<String> ACCEPTED = Set.of("gz", "zstd", "xz", "bzip2", "lz4-framed");

    private final long limit;
    private final long[] used = new long[LAYERS + 1];

    public Packing(long limit) {
        this.limit = limit;
    }

    /** The compression that a file with this start has. */
    public static Optional<String> codec(byte[] head) {
        try {
            return Optional.of(CompressorStreamFactory.detect(new ByteArrayInputStream(head)))
                    .filter(ACCEPTED::contains);
        } catch (CompressorException none) {
            return Optional.empty();
        }
    }

    public static InputStream unpack(String codec, InputStream packed) throws CorruptFileException {
        try {
            return CODECS.createCompressorInputStream(codec, packed);
        } catch (CompressorException e) {
            throw CorruptFileException.damaged("compressed", e);
        }
    }

    public boolean isPastLimit() {
        return LongStream.of(used).anyMatch(bytes -> bytes > limit);
    }

    /**
     * Counts a stream's bytes, and never closes it. A failure is damage, except in layer 0, which is the source itself:
     * that passes through the layers above as a {@link SourceFailure}.
     */
    public InputStream bounded(InputStream stream, int layer) {
        return new BufferedInputStream(new ProxyInputStream(stream) {
            @Override
            protected void afterRead(int read) throws CorruptFileException {
                used[layer] += Math.max(0, read);
                if (used[layer] > limit) {
                    throw new CorruptFileException(
                            "too_large",
                            "the request passes the limit of " + (limit >> 20)
                                    + " MiB here, and the rest is unread. Send the rest in another.");
                }
            }

            @Override
            protected void handleIOException(IOException e) throws CorruptFileException {
                if (layer == 0 && !(e instanceof CorruptFileException)) {
                    throw new SourceFailure(e);
                }
                throw CorruptFileException.damaged("compressed", e);
            }

            /** Otherwise the buffer reads on, and drops the bytes that it has if it meets damage. */
            @Override
            public int available() {
                return 0;
            }

            @Override
            public void close() {}
        });
    }

    /** The source could not be read, as when a connection is lost. */
    public static final class SourceFailure extends UncheckedIOException {
        private static final long serialVersionUID = 1L;

        SourceFailure(IOException cause) {
            super(cause);
        }
    }
}
