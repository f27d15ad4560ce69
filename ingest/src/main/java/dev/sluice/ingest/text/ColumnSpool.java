package dev.sluice.ingest.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.SizeLimits;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.commons.compress.utils.BoundedSeekableByteChannelInputStream;

/** Turns a table that comes a column at a time into rows, through a temporary file. */
final class ColumnSpool {
    /** Takes each row. A cell that takes its row past the size limit is given as empty. */
    interface Rows {
        void accept(List<String> columns, List<String> cells, long number);
    }

    /** How many cells a column has, and a hash of their keys in order. */
    private record Keys(long count, long hash) {}

    private ColumnSpool() {}

    static void read(JsonSource json, Rows into) throws IOException {
        try (FileChannel file = FileChannel.open(
                Files.createTempFile("sluice-", ".columns"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE)) {
            List<String> names = new ArrayList<>();
            List<DataInputStream> columns = new ArrayList<>();
            Keys first = new Keys(0, 0);
            for (String name = json.parser.nextFieldName(); name != null; name = json.parser.nextFieldName()) {
                if (names.size() == SizeLimits.FIELDS) {
                    throw new CorruptFileException("too_large", "the table has over 2,000 columns. Leave some out.");
                }
                long start = file.position();
                Keys keys = write(json, new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(file))));
                first = names.isEmpty() ? keys : first;
                if (!keys.equals(first)) {
                    throw new CorruptFileException(
                            "unknown_format",
                            "the column " + BadRowException.quote(name) + " does not have the rows of the first, in"
                                    + " their order, so the table is unread. Save it as JSON Lines.");
                }
                names.add(name);
                columns.add(new DataInputStream(new BufferedInputStream(
                        new BoundedSeekableByteChannelInputStream(start, file.position() - start, file))));
            }
            for (long number = 1; number <= first.count; number++) {
                into.accept(names, nextCells(columns), number);
            }
        }
    }

    private static Keys write(JsonSource json, DataOutputStream out) throws IOException {
        JsonParser parser = json.parser;
        long count = 0;
        long hash = 0;
        for (boolean cells = parser.nextToken().isStructStart();
                cells && !parser.nextValue().isStructEnd();
                count++) {
            hash = hash * 1_000_003 + Objects.hashCode(parser.currentName());
            byte[] cell = json.value().getBytes(UTF_8);
            out.writeInt(cell.length);
            out.write(cell);
        }
        out.flush();
        return new Keys(count, hash);
    }

    private static List<String> nextCells(List<DataInputStream> columns) throws IOException {
        List<String> cells = new ArrayList<>();
        long size = 0;
        for (DataInputStream column : columns) {
            byte[] cell = column.readNBytes(column.readInt());
            size += cell.length;
            cells.add(size > SizeLimits.ROW_BYTES ? "" : new String(cell, UTF_8));
        }
        return cells;
    }
}
