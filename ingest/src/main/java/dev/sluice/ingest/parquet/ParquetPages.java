package dev.sluice.ingest.parquet;

import com.github.luben.zstd.Zstd;
import com.google.common.io.CountingInputStream;
import dev.sluice.state.InputException;
import io.airlift.compress.lz4.Lz4Decompressor;
import io.airlift.compress.snappy.SnappyDecompressor;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.zip.CRC32;
import java.util.zip.GZIPInputStream;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.page.DataPage;
import org.apache.parquet.column.page.DataPageV1;
import org.apache.parquet.column.page.DataPageV2;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.column.page.PageReader;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.DataPageHeaderV2;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;

/** The pages of one column of one row group, fetched and unpacked as they are asked for. */
final class ParquetPages implements PageReader {

    private final FileChannel channel;
    private final ColumnMetaData column;
    private final AtomicLong held;
    private long position;
    private long pageBytes;
    private long values;

    /** {@code held} counts the bytes that all the columns of the row group have in memory. */
    ParquetPages(FileChannel channel, ColumnMetaData column, AtomicLong held) {
        this.channel = channel;
        this.column = column;
        this.held = held;
        long dictionary = column.getDictionary_page_offset();
        position = dictionary > 0 ? Math.min(dictionary, column.getData_page_offset()) : column.getData_page_offset();
    }

    @Override
    public long getTotalValueCount() {
        return column.getNum_values();
    }

    @Override
    public @Nullable DictionaryPage readDictionaryPage() {
        try {
            long start = position;
            PageHeader header = header();
            if (!header.isSetDictionary_page_header()) {
                position = start;
                return null;
            }
            int count = header.getDictionary_page_header().getNum_values();
            if (count > header.getUncompressed_page_size()) {
                throw new IOException("a dictionary has more entries than bytes");
            }
            BytesInput bytes = unpack(body(header), 0, header.getUncompressed_page_size());
            pageBytes = 0; // It stays held.
            return new DictionaryPage(
                    bytes, count, encoding(header.getDictionary_page_header().getEncoding()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public @Nullable DataPage readPage() {
        try {
            while (values < column.getNum_values()) {
                PageHeader header = header();
                byte[] body = body(header);
                if (header.isSetData_page_header() || header.isSetData_page_header_v2()) {
                    DataPage page = header.isSetData_page_header() ? version1(header, body) : version2(header, body);
                    values += page.getValueCount();
                    return page;
                }
            }
            return null;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private DataPage version1(PageHeader header, byte[] body) throws IOException {
        DataPageHeader page = header.getData_page_header();
        int size = header.getUncompressed_page_size();
        return new DataPageV1(
                unpack(body, 0, size),
                page.getNum_values(),
                size,
                null,
                encoding(page.getRepetition_level_encoding()),
                encoding(page.getDefinition_level_encoding()),
                encoding(page.getEncoding()));
    }

    private DataPage version2(PageHeader header, byte[] body) throws IOException {
        DataPageHeaderV2 page = header.getData_page_header_v2();
        int repetitions = page.getRepetition_levels_byte_length();
        int levels = repetitions + page.getDefinition_levels_byte_length();
        Objects.checkFromToIndex(repetitions, levels, body.length);
        return DataPageV2.uncompressed(
                page.getNum_rows(),
                page.getNum_nulls(),
                page.getNum_values(),
                BytesInput.from(body, 0, repetitions),
                BytesInput.from(body, repetitions, levels - repetitions),
                encoding(page.getEncoding()),
                page.isIs_compressed() && levels < body.length
                        ? unpack(body, levels, header.getUncompressed_page_size() - levels)
                        : BytesInput.from(body, levels, body.length - levels),
                null);
    }

    private PageHeader header() throws IOException {
        CountingInputStream in = new CountingInputStream(
                new BufferedInputStream(Channels.newInputStream(channel.position(position)), 1024));
        PageHeader header = Util.readPageHeader(in);
        position += in.getCount();
        return header;
    }

    private byte[] body(PageHeader header) throws IOException {
        int length = header.getCompressed_page_size();
        if (length < 0 || length > channel.size() - position || header.getUncompressed_page_size() < 0) {
            throw new IOException("a page runs past the end of the file");
        }
        long size = Math.max(length, header.getUncompressed_page_size());
        if (held.addAndGet(size - pageBytes) > Runtime.getRuntime().maxMemory() / 4) {
            throw new InputException("their pages take more than a quarter of the heap. Save the file with smaller"
                    + " row groups, or raise -Xmx in SLUICE_JAVA_OPTS.");
        }
        pageBytes = size;
        byte[] body = new byte[length];
        Channels.newInputStream(channel.position(position)).readNBytes(body, 0, length);
        position += length;
        CRC32 checksum = new CRC32();
        checksum.update(body);
        if (header.isSetCrc() && header.getCrc() != (int) checksum.getValue()) {
            throw new IOException("a page fails its checksum");
        }
        return body;
    }

    private BytesInput unpack(byte[] body, int start, int size) throws IOException {
        int length = body.length - start;
        byte[] page = new byte[size];
        long unpacked = switch (column.getCodec()) {
            case UNCOMPRESSED -> new ByteArrayInputStream(body, start, length).readNBytes(page, 0, size);
            case SNAPPY -> new SnappyDecompressor().decompress(body, start, length, page, 0, size);
            case LZ4_RAW -> new Lz4Decompressor().decompress(body, start, length, page, 0, size);
            case ZSTD -> Zstd.decompressByteArray(page, 0, size, body, start, length);
            case GZIP -> {
                try (InputStream in = new GZIPInputStream(new ByteArrayInputStream(body, start, length))) {
                    yield in.readNBytes(page, 0, size);
                }
            }
            default -> throw new IOException("Sluice cannot unpack " + column.getCodec());
        };
        if (unpacked != size) {
            throw new IOException("a page is shorter than it claims");
        }
        return BytesInput.from(page);
    }

    private static Encoding encoding(org.apache.parquet.format.Encoding encoding) {
        return Encoding.valueOf(encoding.name());
    }
}
