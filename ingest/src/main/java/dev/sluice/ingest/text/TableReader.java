package dev.sluice.ingest.text;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.CharMatcher;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.schema.RowSchemas;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.state.Json;
import java.io.IOException;
import java.util.List;
import org.apache.commons.lang3.StringUtils;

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

    void read(RowSink sink) throws IOException {
        sink.format(dialect.delimiter() == '\t' ? "TSV" : "CSV", header.layout());
        boolean toldOfTitle = false;
        CharMatcher blank = RowJson.PADDING.and(CharMatcher.isNot(dialect.delimiter()));
        for (TextBuffer.Line line = text.nextRow(blank); line != null; line = text.nextRow(blank)) {
            try {
                List<String> cells = line.number() <= header.lines() ? List.of() : cells(line.text());
                if (line.number() < header.lines()
                        && !toldOfTitle
                        && dialect.fills(StringUtils.chomp(line.text()), keys.size())) {
                    sink.notice("line " + header.lines()
                            + " is taken for the header, and the lines above it are not read.");
                    toldOfTitle = true;
                }
                // Files that were joined repeat their header.
                if (!isBlank(cells) && !cells.equals(header.names())) {
                    if (isAnotherHeader(cells)) {
                        sink.reject(
                                new CorruptFileException(
                                        "unknown_format",
                                        "this is another header than the first, so the rest is unread. Give each table a file of its own."),
                                line.number());
                        return;
                    }
                    sink.add(row(cells).toString(), line.number());
                } else if (!cells.isEmpty()) {
                    sink.skip(1);
                }
            } catch (BadRowException bad) {
                sink.reject(bad, line.number());
            }
        }
    }

    /** The cells of the record that starts with this line. If its quotes are wrong, the record is that line alone. */
    private List<String> cells(String line) throws IOException {
        if (line.isEmpty() || line.length() > SizeLimits.ROW_BYTES) {
            throw BadRowException.tooLarge();
        }
        long afterLine = text.offset();
        String first = StringUtils.removeStart(line, '\uFEFF');
        Quotes quotes = new Quotes();
        quotes.scan(first);
        StringBuilder rest = new StringBuilder();
        boolean fileEnded = false;
        while (quotes.awaitMore() && rest.length() <= QUOTED_CHARS && !fileEnded) {
            TextBuffer.Line next = text.nextLine(QUOTED_CHARS - rest.length());
            fileEnded = next == null;
            if (next != null) {
                quotes.scan(next.text());
                rest.append(next.text());
            }
        }
        String record = StringUtils.chomp(first + rest);
        boolean closed = !quotes.open && rest.length() <= QUOTED_CHARS;
        if (closed && !quotes.wrong && record.length() > SizeLimits.ROW_BYTES) {
            throw BadRowException.tooLarge();
        }
        List<String> cells = closed ? dialect.cells(record) : List.of();
        List<String> literal = dialect.delimiter() == '\t' ? dialect.literalCells(StringUtils.chomp(first)) : List.of();
        if (!cells.isEmpty() && (cells.size() == keys.size() || literal.size() != keys.size())) {
            return cells;
        }
        if (fileEnded && (rest.isEmpty() ? !text.lineEnded() : !looksLikeRows(rest.toString()))) {
            throw invalid("a quoted cell starts in this row and never ends: the file is cut short. Copy it again.");
        }
        text.seek(afterLine);
        if (literal.size() == keys.size()) {
            return literal;
        }
        throw invalid(
                "a quote in this row is not closed where its cell ends. Inside a quoted cell, write a quote as \"\".");
    }

    private boolean isAnotherHeader(List<String> cells) {
        int names = 0;
        for (String cell : cells) {
            names += header.written() && !cell.isEmpty() && header.names().contains(cell) ? 1 : 0;
        }
        return names > 1 && RowSchemas.knowsPair(cells);
    }

    private static BadRowException invalid(String detail) {
        return new BadRowException("invalid_csv", detail);
    }

    private boolean looksLikeRows(String rest) {
        long rows = rest.lines()
                .filter(line -> dialect.literalCells(line).size() == keys.size())
                .count();
        return 2 * rows > rest.lines().count();
    }

    private ObjectNode row(List<String> cells) {
        if (cells.size() > keys.size() && !isBlank(cells.subList(keys.size(), cells.size()))) {
            throw invalid("the row has " + cells.size() + " cells, but the table has " + keys.size()
                    + " columns. Put quotes around a cell that holds the delimiter.");
        }
        if (cells.size() < keys.size() && !text.lineEnded()) {
            throw invalid("the last row has " + cells.size() + " of " + keys.size()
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
            for (int i = 0; i < line.length() && line.charAt(i) != '\n'; i++) {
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
