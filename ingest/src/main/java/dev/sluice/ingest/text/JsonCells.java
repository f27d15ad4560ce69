package dev.sluice.ingest.text;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.schema.RowSink;
import java.util.List;
import java.util.StringJoiner;

/** One row of a table that JSON holds, put together from the JSON of its cells. */
final class JsonCells {
    private final List<String> columns;
    private final StringJoiner row = new StringJoiner(",", "{", "}");
    private int count;
    private boolean tooLarge;

    JsonCells(List<String> columns) {
        this.columns = columns;
    }

    /** An empty string stands for a cell that was too large to keep. */
    void add(String cell) {
        tooLarge |= cell.isEmpty() || row.length() > SizeLimits.ROW_BYTES;
        if (count++ < columns.size() && !tooLarge) {
            row.add(TextNode.valueOf(columns.get(count - 1)) + ":" + cell);
        }
    }

    void sendTo(RowSink sink, long line) {
        if (count == columns.size()) {
            sink.add(tooLarge ? "" : row.toString(), line);
        } else {
            String detail = "the row has " + count + " cells, but the table has " + columns.size() + " columns.";
            sink.reject(new BadRowException("not_a_row", detail), line);
        }
    }
}
