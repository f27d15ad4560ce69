package dev.sluice.ingest.text;

import static java.util.Objects.requireNonNull;

import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.io.SplitChoice;
import dev.sluice.ingest.io.TextDecoder;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.state.Json;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;

/** Tells JSON Lines, a JSON array, an object that wraps rows and a table apart by the start of the text, and reads its rows. */
public record TextReader(TextBuffer text, RowSink sink, SplitChoice split) {
    private static final int HEAD_CHARS = 1 << 18;
    private static final int OPENING_LINES = 5;
    private static final int HEADER_SHOWN = 200;

    /** The one field of a row of plain text. */
    private static final String LINE = "line";

    private static final Pattern JSON_NAME = Pattern.compile("(?is).*\\.(jsonl?|ndjson)(\\.\\w+)?");

    /** A line that opens an array of rows. */
    private static final Pattern ARRAY = Pattern.compile("\\[\\s*+([{\\]]|$|null\\b)");

    /** A line that opens a row. In a table's cell, the quote would be doubled. */
    private static final Pattern OBJECT = Pattern.compile("^\\{\\s*+(\"[^\"]|}$)");

    /** UTF-16 with no mark can pass for UTF-8, with a zero beside each letter. */
    private static final Pattern WIDE = Pattern.compile("\0{0,3}[^\0]\0++[^\0]\0");

    public static void read(TextDecoder decoder, RowSink sink, SplitChoice split) throws IOException {
        TextBuffer text = new TextBuffer(decoder);
        String head = text.head(HEAD_CHARS);
        if (WIDE.matcher(head).lookingAt()) {
            throw decoder.wrongEncoding(1);
        }
        JsonShape wrapper = JsonShape.ofWrapper(head, sink.settings());
        TextReader reader = new TextReader(text, sink, split);
        try {
            if (wrapper != null) {
                reader.readWrapper(wrapper);
            } else {
                reader.readAs(head.lines().toList());
            }
        } catch (CorruptFileException damage) {
            sink.reject(damage, text.line());
        }
    }

    private void readAs(List<String> head) throws IOException {
        List<String> lines = head.stream()
                .map(RowJson.PADDING::trimFrom)
                .filter(line -> !line.isEmpty())
                .toList();
        long opened = lines.stream().filter(line -> line.startsWith("{")).count();
        long whole = lines.stream()
                .filter(line -> line.endsWith("}"))
                .filter(OBJECT.asPredicate())
                .count();
        Optional<CsvHeader> header = CsvHeader.find(head, sink.settings());
        int opening = firstOpening(lines);
        boolean noJson =
                opened == 0 && !lines.isEmpty() && !JSON_NAME.matcher(sink.file).matches();
        if (opening != 0 && header.isPresent() && 2 * whole < lines.size()) {
            new TableReader(text, header.get()).read(sink);
        } else if (2 * whole > lines.size() || (whole > 0 && whole == opened && !isArray(lines, opening))) {
            readLines("JSON Lines", line -> line);
        } else if (whole == 0 && opening != 0 && sink.settings().columns().areNamedBy(List.of(LINE))) {
            readLines(
                    "plain text",
                    line -> Json.object().put(LINE, StringUtils.chomp(line)).toString());
        } else if (opening >= 0) {
            readValues();
        } else if (noJson && lines.get(0).length() < HEAD_CHARS) {
            readHeaderless(head, lines.get(0));
        } else {
            readLines("JSON Lines", line -> line);
        }
    }

    /** The line, among the first few, that starts JSON which is not one row to a line; or -1. */
    private static int firstOpening(List<String> lines) {
        for (int i = 0; i < Math.min(lines.size(), OPENING_LINES); i++) {
            String line = lines.get(i);
            String next = i + 1 < lines.size() ? lines.get(i + 1) : "";
            boolean goesOn =
                    line.startsWith("{") && ((line.endsWith("},") && !next.isEmpty()) || next.startsWith("\""));
            if (goesOn || ARRAY.matcher(line).lookingAt() || (i == 0 && line.startsWith("[") && line.contains("{\""))) {
                return i;
            }
        }
        return -1;
    }

    /** An array that ends on its own line, with rows after it, is one bad row of JSON Lines. */
    private static boolean isArray(List<String> lines, int opening) {
        return opening >= 0
                && !(lines.get(opening).startsWith("[") && lines.get(opening).endsWith("]"));
    }

    private void readHeaderless(List<String> head, String first) throws IOException {
        ColumnMapping columns = sink.settings().columns();
        if (!columns.needNoHeader()) {
            throw new CorruptFileException(
                    "unknown_fields",
                    "this is plain text, or a table with no known columns, so it is unread. It starts with "
                            + BadRowException.quote(first, HEADER_SHOWN)
                            + ". For a table, say where the text is with --columns prompt=NAME,reply=NAME, or with"
                            + " --columns prompt=1,reply=2 if there is no header. For a document on each line, use"
                            + " --columns text=" + LINE + ".");
        }
        new TableReader(text, CsvHeader.guess(head, columns)).read(sink);
    }

    private void readLines(String format, UnaryOperator<String> row) throws IOException {
        for (TextBuffer.Line line = text.nextRow(); line != null; line = text.nextRow()) {
            sink.format(format, FileLayout.LINES);
            sink.add(line.text().isEmpty() ? "" : row.apply(line.text()), line.number());
        }
    }

    /** Reads arrays of rows, and rows that span lines. Any other line is a bad row. */
    private void readValues() throws IOException {
        for (int c = text.skipPadding(); c != -1; c = text.skipPadding()) {
            if (c != '[' && c != '{') {
                TextBuffer.Line line = requireNonNull(text.nextRow());
                sink.add(line.text(), line.number());
            } else if (!new JsonRows(text, sink, split).read(c == '[' ? JsonShape.LIST : JsonShape.ROW)) {
                return;
            }
        }
    }

    private void readWrapper(JsonShape shape) throws IOException {
        text.skipPadding();
        if (new JsonRows(text, sink, split).read(shape) && text.skipPadding() != -1) {
            throw new CorruptFileException(
                    "unknown_format",
                    "more follows the object that holds the rows, and it is unread. Give it a file of its own.");
        }
    }
}
