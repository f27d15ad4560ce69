package dev.sluice.ingest.text;

import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.SizeLimits;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ObjLongConsumer;
import org.apache.commons.compress.utils.BoundedArchiveInputStream;

/** Turns a table that comes a column at a time into rows, through a temporary file. */
final class ColumnSpool implements Closeable {
    private final FileChannel file;
    private final DataOutputStream out;
    private final List<String> columns = new ArrayList<>();
    private final List<Long> starts = new ArrayList<>();

    /** The number of cells in the first column and in the current one, and a hash of their keys in order. */
    private long rows;

    private long keys;
    private long currentRows;
    private long currentKeys;

    ColumnSpool() throws IOException {
        file = FileChannel.open(
                Files.createTempFile("sluice-", ".columns"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
        out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(file)));
    }

    static CorruptFileException ragged(String column) {
        return new CorruptFileException(
                "unknown_format",
                "the column " + BadRowException.quote(column) + " does not have the rows of the first, in their order,"
                        + " so the table is unread. Save it as JSON Lines.");
    }

    List<String> columns() {
        return columns;
    }

    void startColumn(String name) throws IOException {
        endColumn();
        if (columns.size() == SizeLimits.FIELDS) {
            throw new CorruptFileException("too_large", "the table has over 2,000 columns. Leave some out.");
        }
        columns.add(name);
        starts.add(file.position());
    }

    private void endColumn() throws IOException {
        out.flush();
        if (columns.size() == 1) {
            rows = currentRows;
            keys = currentKeys;
        }
        if (currentRows != rows || currentKeys != keys) {
            throw ragged(columns.get(columns.size() - 1));
        }
        currentRows = 0;
        currentKeys = 0;
    }

    /** As chars, since a cell may hold the mark of bytes that did not decode, which no encoding keeps. */
    void add(String key, String cell) throws IOException {
        ByteBuffer bytes = ByteBuffer.allocate(Character.BYTES * cell.length());
        bytes.asCharBuffer().put(cell);
        out.writeInt(bytes.capacity());
        out.write(bytes.array());
        currentRows++;
        currentKeys = currentKeys * 1_000_003 + key.hashCode();
    }

    /** Gives each row's cells, and its number. A cell that takes its row past the size limit is given as empty. */
    void drain(ObjLongConsumer<List<String>> into) throws IOException {
        endColumn();
        List<DataInputStream> readers = starts.stream()
                .map(start -> new DataInputStream(new BufferedInputStream(from(start))))
                .toList();
        for (long number = 1; number <= rows; number++) {
            List<String> cells = new ArrayList<>();
            long size = 0;
            for (DataInputStream reader : readers) {
                byte[] bytes = reader.readNBytes(reader.readInt());
                size += bytes.length / Character.BYTES;
                cells.add(
                        size > SizeLimits.ROW_BYTES
                                ? ""
                                : ByteBuffer.wrap(bytes).asCharBuffer().toString());
            }
            into.accept(cells, number);
        }
    }

    private InputStream from(long start) {
        return new BoundedArchiveInputStream(start, Long.MAX_VALUE - start) {
            @Override
            protected int read(long position, ByteBuffer into) throws IOException {
                return file.read(into, position);
            }
        };
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
