package dev.sluice.ingest.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.state.InputException;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.column.page.PageReader;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.Util;
import org.apache.parquet.io.ColumnIOFactory;
import org.apache.parquet.io.RecordReader;
import org.apache.parquet.schema.MessageType;

/**
 * Reads Parquet a page at a time. The library's own file reader needs Hadoop, and holds a whole row group, which is
 * often the whole file. A row's place has its number in place of a line.
 */
public final class ParquetReader {
    private static final int TAIL_BYTES = 8;
    private static final int FOOTER_BYTES = 32 << 20;

    private ParquetReader() {}

    public static void read(Path file, String name, RowSink sink) throws IOException {
        try (FileChannel channel = FileChannel.open(file)) {
            FileMetaData footer;
            String encoded;
            MessageType schema;
            try {
                footer = footer(channel);
                encoded = ParquetSchema.encode(footer);
                schema = ParquetSchema.decode(encoded);
            } catch (IOException | RuntimeException e) {
                throw new CorruptFileException(
                        "damaged_file",
                        "this Parquet file is cut short or damaged (" + e.getMessage()
                                + "), so it is unread. Copy it again.");
            }
            String layout =
                    FileLayout.parquet(encoded, ParquetSchema.features(footer)).encode();
            sink.format("Parquet");
            long first = 1;
            for (RowGroup group : footer.getRow_groups()) {
                RecordReader<String> records = null;
                for (long number = first; number < first + group.getNum_rows(); number++) {
                    String row;
                    try {
                        records = records == null ? open(channel, schema, group) : records;
                        row = records.read();
                    } catch (RuntimeException e) {
                        sink.reject(unreadable(e, first + group.getNum_rows() - 1), name + ":" + number);
                        break;
                    }
                    String place = name + ":" + number;
                    if (row.isEmpty()) {
                        sink.reject(BadRowException.tooLarge().at(place, ""));
                    } else {
                        sink.json(row, place, layout);
                    }
                }
                first += group.getNum_rows();
            }
        }
    }

    private static FileMetaData footer(FileChannel channel) throws IOException {
        long end = channel.size() - TAIL_BYTES;
        ByteBuffer tail = ByteBuffer.allocate(TAIL_BYTES).order(ByteOrder.LITTLE_ENDIAN);
        channel.read(tail, Math.max(0, end));
        int length = tail.getInt(0);
        if (!new String(tail.array(), 4, 4, UTF_8).equals("PAR1") || length < 0 || length > end) {
            throw new IOException("its footer is missing");
        }
        if (length > FOOTER_BYTES) {
            throw new IOException("its footer is larger than the limit of 32 MiB");
        }
        InputStream in = new BufferedInputStream(Channels.newInputStream(channel.position(end - length)));
        return Util.readFileMetaData(in, length);
    }

    private static RecordReader<String> open(FileChannel channel, MessageType schema, RowGroup group) {
        Map<List<String>, PageReader> pages = new HashMap<>();
        AtomicLong held = new AtomicLong();
        for (ColumnChunk chunk : group.getColumns()) {
            pages.put(chunk.getMeta_data().getPath_in_schema(), new ParquetPages(channel, chunk.getMeta_data(), held));
        }
        PageReadStore store = new PageReadStore() {
            @Override
            public PageReader getPageReader(ColumnDescriptor column) {
                return requireNonNull(pages.get(List.of(column.getPath())), "a column is missing");
            }

            @Override
            public long getRowCount() {
                return group.getNum_rows();
            }
        };
        return new ColumnIOFactory().getColumnIO(schema).getRecordReader(store, new ParquetRow(schema));
    }

    private static CorruptFileException unreadable(RuntimeException failure, long last) {
        Throwable cause = Throwables.getRootCause(failure);
        String rows = "the rows from here to " + last + " are unread: ";
        return cause instanceof InputException
                ? new CorruptFileException("too_large", rows + cause.getMessage())
                : new CorruptFileException(
                        "damaged_file",
                        rows + cause.getMessage() + ". Copy the file again, or save it again with Snappy.");
    }
}
