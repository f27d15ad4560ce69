package dev.sluice.ingest.parquet;

import com.github.luben.zstd.Zstd;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.Packing;
import dev.sluice.ingest.io.SizeLimits;
import io.airlift.compress.lz4.Lz4Decompressor;
import io.airlift.compress.snappy.SnappyDecompressor;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;

/** Parquet's codecs. The library's own need Hadoop, and give a page whatever memory it claims. */
final class ParquetCodecs implements CompressionCodecFactory {
    /** What the columns of the row group have unpacked and still hold. */
    private long held;

    /** Call it before each row group. */
    @Override
    public void release() {
        held = 0;
    }

    /** The library asks for one for each column of a row group. */
    @Override
    public BytesInputDecompressor getDecompressor(CompressionCodecName codec) {
        return new BytesInputDecompressor() {
            private int pages;
            private int last;

            @Override
            public BytesInput decompress(BytesInput packed, int size) throws IOException {
                // The first page may be a dictionary, which stays.
                held += (long) size - (++pages > 2 ? last : 0);
                last = size;
                if (held > SizeLimits.BATCH_BYTES) {
                    throw CorruptFileException.batchTooLarge();
                }
                byte[] page = new byte[size];
                if (size > 0 && unpack(codec, packed.toInputStream().readAllBytes(), page) != size) {
                    throw new IOException("a page is shorter than it claims");
                }
                return BytesInput.from(page);
            }

            @Override
            public void decompress(ByteBuffer packed, int length, ByteBuffer into, int size) {
                throw new UnsupportedOperationException("pages are kept on the heap");
            }

            @Override
            public void release() {}
        };
    }

    private static long unpack(CompressionCodecName codec, byte[] packed, byte[] page) throws IOException {
        return switch (codec) {
            case UNCOMPRESSED -> new ByteArrayInputStream(packed).read(page);
            case SNAPPY -> new SnappyDecompressor().decompress(packed, 0, packed.length, page, 0, page.length);
            case ZSTD -> Zstd.decompress(page, packed);
            case LZ4, LZ4_RAW -> lz4(ByteBuffer.wrap(packed), ByteBuffer.wrap(page));
            case GZIP, BROTLI -> {
                String name = codec == CompressionCodecName.GZIP ? "gz" : "br";
                try (InputStream in = Packing.unpack(name, new ByteArrayInputStream(packed))) {
                    yield in.readNBytes(page, 0, page.length);
                }
            }
            default ->
                throw new CorruptFileException(
                        "unknown_format", "Sluice cannot unpack " + codec + ". Save the file with Snappy.");
        };
    }

    /** Hadoop puts lengths before its blocks, and other writers put none. No block starts with so small a byte. */
    private static int lz4(ByteBuffer packed, ByteBuffer page) {
        if (packed.get(0) >> 4 != 0) {
            new Lz4Decompressor().decompress(packed, page);
            return page.position();
        }
        while (page.hasRemaining()) {
            for (int end = page.position() + packed.getInt(); page.position() < end; ) {
                int length = packed.getInt();
                new Lz4Decompressor().decompress(packed.slice(packed.position(), length), page);
                packed.position(packed.position() + length);
            }
        }
        return page.position();
    }

    @Override
    public BytesInputCompressor getCompressor(CompressionCodecName codec) {
        return new BytesInputCompressor() {
            @Override
            public BytesInput compress(BytesInput page) throws IOException {
                return BytesInput.from(Zstd.compress(page.toInputStream().readAllBytes()));
            }

            @Override
            public CompressionCodecName getCodecName() {
                return CompressionCodecName.ZSTD;
            }

            @Override
            public void release() {}
        };
    }
}
