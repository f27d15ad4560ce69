package dev.sluice.ingest.io;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.BufferedInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.tukaani.xz.XZInputStream;

/** The ways in which a stream may be compressed, each known by its first bytes. Each may be several, joined. */
public enum Compression {
    GZIP("1f8b"),
    /** A frame, or one that is to be skipped. */
    ZSTD("28b52ffd|5.2a4d18"),
    XZ("fd377a585a00"),
    BZIP2("425a683.(31415926|17724538)");

    private static final int BUFFER_BYTES = 1 << 16;

    /** A file says how much memory it needs. One made with xz -9 needs 65 MiB. */
    private static final int XZ_MEMORY_KIB = 100 << 10;

    private final Pattern magic;

    Compression(String magic) {
        this.magic = Pattern.compile(magic);
    }

    public static Optional<Compression> of(PeekableInput bytes) {
        String start = bytes.magic();
        return Stream.of(values())
                .filter(one -> one.magic.matcher(start).lookingAt())
                .findFirst();
    }

    public PeekableInput unpack(PeekableInput bytes) throws CorruptFileException {
        try {
            return bytes.inner(
                    switch (this) {
                        case GZIP -> new GZIPInputStream(neverIdle(bytes), BUFFER_BYTES);
                        case ZSTD -> new ZstdInputStreamNoFinalizer(bytes);
                        case XZ -> new XZInputStream(new BufferedInputStream(bytes), XZ_MEMORY_KIB);
                        case BZIP2 -> new BZip2CompressorInputStream(new BufferedInputStream(bytes), true);
                    });
        } catch (IOException e) {
            throw PeekableInput.damaged(e);
        }
    }

    /** Otherwise GZIPInputStream can stop between the members of a concatenated file. */
    private static InputStream neverIdle(InputStream bytes) {
        return new FilterInputStream(bytes) {
            @Override
            public int available() {
                return 1;
            }
        };
    }
}
