package dev.sluice.ingest.text;

import com.google.common.base.Splitter;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.Padding;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.io.SplitChoice;
import dev.sluice.ingest.io.TextDecoder;
import dev.sluice.ingest.schema.ParseSettings;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.state.Json;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/** Tells JSON Lines, a JSON array, an object that wraps rows and a table apart by the start of the text, and reads its rows. */
public final class TextReader {
    private static final int HEAD_CHARS = 1 << 18;
    private static final int OPENING_LINES = 5;
    private static final int HEADER_SHOWN = 200;

    /** The one field of a row of plain text. */
    private static final String LINE = "line";

    private static final Pattern JSON_NAME = Pattern.compile("(?is).*\\.(jsonl?|ndjson)(\\.\\w+)?");

    /** A line that opens an array of rows. */
    private static final Pattern ARRAY = Pattern.compile("\\[\\s*+([{\\]]|$|null\\b)");

    /** A line that opens a row. In a table's cell, the quote would be doubled. */
    private static final Pattern OBJECT = Pattern.compile("\\{\\s*+(\"[^\"]|}$)");

    /** UTF-16 with no mark can pass for UTF-8, with a zero beside each letter. */
    private static final Pattern WIDE = Pattern.compile("\0{0,3}[^\0]\0++[^\0]\0");

    private final TextDecoder decoder;
    private final TextBuffer text;
    private final String name;
    private final ParseSettings settings;
    private final RowSink sink;
    private final SplitChoice split;

    public TextReader(TextDecoder decoder, String name, RowSink sink, SplitChoice split) {
        this.split = split;
        this.decoder = decoder;
        text = new TextBuffer(decoder);
        this.name = name;
        this.sink = sink;
        settings = sink.settings();
    }

    public void read() throws IOException {
        try {
            String head = text.head(HEAD_CHARS);
            if (WIDE.matcher(head).lookingAt()) {
                throw decoder.wrongEncoding(1);
            }
            Optional<JsonShape> shape = JsonShape.of(head, settings);
            if (shape.isPresent()) {
                new JsonRows(text, name, sink, split).readWrapper(shape.get());
            } else {
                readAs(Splitter.on('\n').splitToList(head));
            }
        } catch (CorruptFileException damage) {
            sink.reject(damage, name + ":" + text.line());
        }
    }

    private void readAs(List<String> head) throws IOException {
        List<String> lines =
                head.stream().map(Padding::trim).filter(line -> !line.isEmpty()).toList();
        long opened = lines.stream().filter(line -> line.startsWith("{")).count();
        long whole = lines.stream()
                .filter(line -> line.endsWith("}") && OBJECT.matcher(line).lookingAt())
                .count();
        Optional<CsvHeader> header = CsvHeader.find(head, settings);
        int opening = firstOpening(lines);
        if (opening != 0 && header.isPresent() && 2 * whole < lines.size()) {
            new TableReader(text, header.get()).read(name, sink);
        } else if (2 * whole > lines.size() || (whole > 0 && whole == opened && !isArray(lines, opening))) {
            readLines();
        } else if (whole == 0 && opening != 0 && settings.columns().areNamedBy(List.of(LINE))) {
            readLines("plain text", line -> Json.object().put(LINE, line).toString());
        } else if (opening >= 0) {
            new JsonRows(text, name, sink, split).readValues();
        } else if (opened == 0
                && !lines.isEmpty()
                && lines.get(0).length() < HEAD_CHARS
                && !JSON_NAME.matcher(name).matches()) {
            readHeaderless(head, lines.get(0));
        } else {
            readLines();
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
        if (!settings.columns().needNoHeader()) {
            throw new CorruptFileException(
                    "unknown_fields",
                    "this is plain text, or a table with no known columns, so it is unread. It starts with "
                            + BadRowException.quote(first, HEADER_SHOWN)
                            + ". For a table, say where the text is with --columns prompt=NAME,reply=NAME, or with"
                            + " --columns prompt=1,reply=2 if there is no header. For a document on each line, use"
                            + " --columns text=" + LINE + ".");
        }
        new TableReader(text, CsvHeader.guess(head, settings.columns())).read(name, sink);
    }

    private void readLines() throws IOException {
        readLines("JSON Lines", line -> line);
    }

    private void readLines(String format, UnaryOperator<String> row) throws IOException {
        for (long number = text.line(); ; number = text.line()) {
            String line = text.readLine(SizeLimits.FORWARDED_BYTES);
            if (line == null) {
                return;
            }
            boolean tooLarge = line.length() > SizeLimits.FORWARDED_BYTES;
            if (tooLarge || !Padding.trim(line).isEmpty()) {
                sink.format(format);
                sink.json(tooLarge ? "" : row.apply(line), name + ":" + number, "");
            }
        }
    }
}
