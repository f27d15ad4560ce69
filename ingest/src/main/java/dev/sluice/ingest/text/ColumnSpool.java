package dev.sluice.ingest.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.schema.RowSink;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.commons.compress.utils.BoundedSeekableByteChannelInputStream;
import org.jspecify.annotations.Nullable;

/** Turns a table that comes a column at a time into rows, through a temporary file. */
final class ColumnSpool implements Closeable {
    private final FileChannel file;
    private final DataOutputStream out;
    private final List<String> names = new ArrayList<>();
    private final List<DataInputStream> columns = new ArrayList<>();
    private long start;
    private long cells;

    /** Hashes of the cells' keys, in order: those of the column so far, and those of the first. */
    private long keys;

    private long firstKeys;

    ColumnSpool() throws IOException {
        file = FileChannel.open(Files.createTempFile("sluice-", ".columns"), READ, WRITE, DELETE_ON_CLOSE);
        out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(file)));
    }

    void addCell(@Nullable String key, String json) throws IOException {
        cells++;
        keys = keys * 1_000_003 + Objects.hashCode(key) + 1;
        byte[] cell = json.getBytes(UTF_8);
        out.writeInt(cell.length);
        out.write(cell);
    }

    void endColumn(String name) throws IOException {
        firstKeys = names.isEmpty() ? keys : firstKeys;
        if (names.size() == SizeLimits.FIELDS) {
            throw new CorruptFileException("too_large", "the table has over 2,000 columns. Leave some out.");
        }
        if (keys != firstKeys) {
            throw new CorruptFileException(
                    "unknown_format",
                    "the column " + BadRowException.quote(name) + " does not have the rows of the first, in"
                            + " their order, so the table is unread. Save it as JSON Lines.");
        }
        out.flush();
        names.add(name);
        columns.add(new DataInputStream(new BufferedInputStream(
                new BoundedSeekableByteChannelInputStream(start, file.position() - start, file))));
        start = file.position();
        keys = 0;
    }

    void readRows(RowSink sink) throws IOException {
        for (long number = 1; number * columns.size() <= cells; number++) {
            JsonCells row = new JsonCells(names);
            for (DataInputStream column : columns) {
                row.add(new String(column.readNBytes(column.readInt()), UTF_8));
            }
            row.sendTo(sink, number);
        }
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
