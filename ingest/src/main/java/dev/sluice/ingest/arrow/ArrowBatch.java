package dev.sluice.ingest.arrow;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import dev.sluice.ingest.io.CorruptFileException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.apache.arrow.flatbuf.Buffer;
import org.apache.arrow.flatbuf.CompressionType;
import org.apache.arrow.flatbuf.RecordBatch;
import org.apache.commons.compress.compressors.lz4.FramedLZ4CompressorInputStream;

/** The buffers of one record batch, unpacked, in the order in which its columns take them. */
final class ArrowBatch {
    private static final long NOT_COMPRESSED = -1;

    private final RecordBatch batch;
    private final ByteBuffer body;
    private final long held;
    private long size;
    private int buffers;
    private int views;

    /** {@code held} is the bytes that the reader has in memory already. */
    ArrowBatch(RecordBatch batch, ByteBuffer body, long held) {
        this.batch = batch;
        this.body = body;
        this.held = held;
        size = body.capacity();
    }

    static void requireRoom(long bytes) throws CorruptFileException {
        if (bytes
                > Math.min(Integer.MAX_VALUE - Long.BYTES, Runtime.getRuntime().maxMemory() / 4)) {
            throw new CorruptFileException(
                    "too_large",
                    "this batch of rows takes more than 2 GiB or a quarter of the heap, and the rest is unread. Save"
                            + " the file with smaller batches, or raise -Xmx in SLUICE_JAVA_OPTS.");
        }
    }

    long size() {
        return size;
    }

    ByteBuffer next() throws CorruptFileException {
        Buffer place = batch.buffers(Objects.checkIndex(buffers++, batch.buffersLength()));
        ByteBuffer bytes = body.slice(Math.toIntExact(place.offset()), Math.toIntExact(place.length()))
                .order(LITTLE_ENDIAN);
        if (batch.compression() == null || !bytes.hasRemaining()) {
            return bytes;
        }
        long length = bytes.getLong();
        if (length == NOT_COMPRESSED) {
            return bytes.slice().order(LITTLE_ENDIAN);
        }
        size += Math.toIntExact(length);
        requireRoom(held + size);
        InputStream packed =
                new ByteArrayInputStream(bytes.array(), bytes.arrayOffset() + bytes.position(), bytes.remaining());
        try (InputStream in = batch.compression().codec() == CompressionType.ZSTD
                ? new ZstdInputStreamNoFinalizer(packed)
                : new FramedLZ4CompressorInputStream(packed)) {
            return ByteBuffer.wrap(in.readNBytes((int) length)).order(LITTLE_ENDIAN);
        } catch (IOException e) {
            throw new UncheckedIOException(e.getMessage(), e);
        }
    }

    /** How many buffers of data the next column of views has. */
    long nextViewBuffers() {
        return batch.variadicBufferCounts(views++);
    }
}
