package dev.sluice.ingest.text;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.Padding;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.state.Json;
import java.io.IOException;
import java.util.List;

/** Reads CSV and TSV. It finds the end of each record itself, so that a stray quote costs one row and not the rest. */
final class TableReader {
    /** Past this, an open quote is taken for a stray one, not for the start of a huge cell. */
    private static final int QUOTED_CHARS = 2 * SizeLimits.ROW_BYTES;

    /** Spreadsheets leave empty cells to the right of the last column. */
    private static final int SPARE_CELLS = 64;

    private final TextBuffer text;
    private final CsvHeader header;
    private final CsvDialect dialect;
    private final List<String> keys;

    TableReader(TextBuffer text, CsvHeader header) {
        this.text = text;
        this.header = header;
        dialect = header.dialect();
        keys = header.keys();
    }

    void read(String name, RowSink sink) throws IOException {
        sink.format(dialect.delimiter() == '\t' ? "TSV" : "CSV");
        String layout = header.layout().encode();
        for (long number = text.line(); ; number = text.line()) {
            String line = text.readLine(SizeLimits.ROW_BYTES);
            if (line == null) {
                return;
            }
            if (number <= header.lines() || Padding.trim(line).isEmpty()) {
                continue;
            }
            String place = name + ":" + number;
            try {
                List<String> cells = cells(line.startsWith("\uFEFF") ? line.substring(1) : line);
                // Files that were joined repeat their header.
                if (!isBlank(cells) && !cells.equals(header.names())) {
                    sink.cells(row(cells), place, layout);
                }
            } catch (BadRowException bad) {
                sink.reject(bad.at(place, ""));
            }
        }
    }

    private List<String> cells(String first) throws IOException, BadRowException {
        if (first.length() > SizeLimits.ROW_BYTES) {
            throw BadRowException.tooLarge();
        }
        StringBuilder record = new StringBuilder(first);
        Quotes quotes = new Quotes();
        boolean fileEnded = false;
        for (quotes.scan(first); quotes.awaitMore() && record.length() <= QUOTED_CHARS && !fileEnded; ) {
            String next = text.readLine(QUOTED_CHARS);
            fileEnded = next == null;
            if (next != null) {
                quotes.scan(next);
                record.append('\n').append(next);
            }
        }
        if (!quotes.open && !quotes.wrong && record.length() > SizeLimits.ROW_BYTES) {
            throw BadRowException.tooLarge();
        }
        List<String> cells = quotes.open ? List.of() : dialect.cells(record.toString());
        List<String> literal = dialect.delimiter() == '\t' ? dialect.literalCells(first) : List.of();
        if (!cells.isEmpty() && (cells.size() == keys.size() || literal.size() != keys.size())) {
            return cells;
        }
        String rest = record.substring(Math.min(record.length(), first.length() + 1));
        if (fileEnded && !looksLikeRows(rest) && (!rest.isEmpty() || !text.lineEnded())) {
            throw new BadRowException(
                    "invalid_csv",
                    "a quoted cell starts in this row and never ends: the file is cut short. Copy it again.");
        }
        if (record.length() > first.length()) {
            text.unread(rest + (text.lineEnded() ? "\n" : ""));
        }
        if (literal.size() == keys.size()) {
            return literal;
        }
        throw new BadRowException(
                "invalid_csv",
                "a quote in this row is not closed where its cell ends. Inside a quoted cell, write a quote as \"\".");
    }

    private boolean looksLikeRows(String rest) {
        long rows = rest.lines()
                .filter(line -> dialect.literalCells(line).size() == keys.size())
                .count();
        return rows > 0 && 2 * rows > rest.lines().count();
    }

    private ObjectNode row(List<String> cells) throws BadRowException {
        if (cells.size() > keys.size() && !isBlank(cells.subList(keys.size(), cells.size()))) {
            throw new BadRowException(
                    "invalid_csv",
                    "the row has " + cells.size() + " cells, but the table has " + keys.size()
                            + " columns. Put quotes around a cell that holds the delimiter.");
        }
        if (cells.size() < keys.size() && !text.lineEnded()) {
            throw new BadRowException(
                    "invalid_csv",
                    "the last row has " + cells.size() + " of " + keys.size()
                            + " cells: the file is cut short. Copy it again.");
        }
        ObjectNode row = Json.object();
        for (int i = 0; i < keys.size(); i++) {
            row.put(keys.get(i), i < cells.size() ? cells.get(i) : "");
        }
        return row;
    }

    private static boolean isBlank(List<String> cells) {
        return cells.stream().allMatch(String::isBlank);
    }

    /** Follows a record's quotes from line to line. */
    private final class Quotes {
        private boolean open;
        private boolean wrong;
        private int cells = 1;

        boolean awaitMore() {
            return open && !wrong && cells <= keys.size() + SPARE_CELLS;
        }

        void scan(String line) {
            boolean atCellStart = !open;
            boolean closed = false;
            for (int i = 0; i < line.length(); i++) {
                char c = line.charAt(i);
                if (open) {
                    open = c != '"';
                    closed = !open;
                } else if (c == dialect.delimiter()) {
                    cells++;
                    atCellStart = true;
                    closed = false;
                } else if (c == '"' && (atCellStart || closed)) {
                    open = true; // A doubled quote closes the cell and opens it again.
                    atCellStart = false;
                } else if (c != ' ' || !(closed || dialect.padded())) {
                    wrong |= closed;
                    atCellStart = false;
                }
            }
        }
    }
}
