package dev.sluice.ingest.text;

import com.google.common.base.Splitter;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.io.Padding;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.io.SplitChoice;
import dev.sluice.ingest.schema.ParseSettings;
import dev.sluice.ingest.schema.RowSink;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;

/** Tells JSON Lines, a JSON array, an object that wraps rows and a table apart by the start of the text, and reads its rows. */
public final class TextReader {
    private static final int HEAD_CHARS = 1 << 18;
    private static final int OPENING_LINES = 5;
    private static final int HEADER_SHOWN = 200;

    /** A line that opens an array of rows. */
    private static final Pattern ARRAY = Pattern.compile("\\[\\s*+([{\\]]|$|null\\b)");

    /** A line that opens a row. In a table's cell, the quote would be doubled. */
    private static final Pattern OBJECT = Pattern.compile("\\{\\s*+(\"[^\"]|}$)");

    private final TextBuffer text;
    private final String name;
    private final ParseSettings settings;
    private final RowSink sink;
    private final SplitChoice split;

    public TextReader(TextBuffer text, String name, RowSink sink, SplitChoice split) {
        this.split = split;
        this.text = text;
        this.name = name;
        this.sink = sink;
        settings = sink.settings();
    }

    public void read() throws IOException {
        try {
            String head = text.head(HEAD_CHARS);
            Optional<JsonShape> shape = JsonShape.of(head, settings);
            if (shape.isPresent()) {
                new WrappedRows(name, sink, split).read(text, shape.get());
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
        } else if (opening >= 0) {
            readObjects(lines.get(opening).startsWith("[") ? FileLayout.ARRAY : FileLayout.LINES);
        } else if (opened == 0 && !lines.isEmpty() && isTable(head)) {
            readHeaderless(CsvHeader.guess(head, settings.columns()), lines.get(0));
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

    /** Text that shows neither JSON nor a known header leaves little but its name to go by. */
    private boolean isTable(List<String> head) {
        String lower = name.toLowerCase(Locale.ROOT).replaceFirst("\\.(gz|zstd?|xz|bz2)$", "");
        return settings.columns().needNoHeader()
                || lower.matches(".*\\.[ct]sv")
                || (!lower.matches(".*\\.(jsonl?|ndjson)")
                        && CsvHeader.guess(head, settings.columns()).names().size() > 1);
    }

    private void readHeaderless(CsvHeader header, String first) throws IOException {
        if (!settings.columns().needNoHeader()) {
            throw new CorruptFileException(
                    "unknown_fields",
                    "this table starts with " + BadRowException.quote(first, HEADER_SHOWN)
                            + ", which names no known columns, so it is unread."
                            + " Say where the text is with --columns prompt=NAME,reply=NAME, or with"
                            + " --columns prompt=1,reply=2 if there is no header.");
        }
        new TableReader(text, header).read(name, sink);
    }

    private void readLines() throws IOException {
        for (long number = text.line(); ; number = text.line()) {
            String line = text.readLine(SizeLimits.FORWARDED_BYTES);
            if (line == null) {
                return;
            }
            if (line.length() > SizeLimits.FORWARDED_BYTES) {
                sink.reject(BadRowException.tooLarge().at(name + ":" + number, ""));
            } else if (!Padding.trim(line).isEmpty()) {
                sink.format("JSON Lines");
                sink.json(line, name + ":" + number, "");
            }
        }
    }

    private void readObjects(FileLayout layout) throws IOException {
        sink.format(layout.equals(FileLayout.ARRAY) ? "a JSON array" : "JSON objects");
        String encoded = layout.encode();
        ObjectSplitter splitter = new ObjectSplitter(text);
        long previous = 0;
        int onLine = 0;
        for (ObjectSplitter.Piece piece = splitter.next(); piece != null; piece = splitter.next()) {
            onLine = piece.line() == previous ? onLine + 1 : 1;
            previous = piece.line();
            // A whole array may stand on one line.
            String place = name + ":" + piece.line() + (onLine > 1 ? "#" + onLine : "");
            sink.json(piece.text(), place, encoded);
        }
        if (splitter.isOpen()) {
            throw new CorruptFileException(
                    "damaged_file", "the array has no closing ], so the file may be cut short. Copy it again.");
        }
    }
}
