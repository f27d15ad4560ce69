package dev.sluice.ingest;

import com.google.common.base.Splitter;
import dev.sluice.state.Parsed;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** Tells JSON Lines, a JSON array and a table apart by the start of the text, and reads its rows. */
final class TextReader {
    private static final int HEAD_CHARS = 1 << 18;
    private static final int OPENING_LINES = 5;
    private static final int HEADER_SHOWN = 200;

    /** A line that opens an array of rows. */
    private static final Pattern ARRAY = Pattern.compile("\\[\\s*+([{\\]]|$|null\\b)");

    /** A line that opens a row. In a table's cell, the quote would be doubled. */
    private static final Pattern OBJECT = Pattern.compile("\\{\\s*+(\"[^\"]|}$)");

    private final Text text;
    private final String name;
    private final ReadSettings settings;
    private final Consumer<Parsed> into;

    TextReader(Text text, String name, ReadSettings settings, Consumer<Parsed> into) {
        this.text = text;
        this.name = name;
        this.settings = settings;
        this.into = into;
    }

    void read() throws IOException {
        try {
            readAs(Splitter.on('\n').splitToList(text.head(HEAD_CHARS)));
        } catch (Damage damage) {
            into.accept(damage.at(name + ":" + text.line()));
        }
    }

    private void readAs(List<String> head) throws IOException {
        List<String> lines =
                head.stream().map(Text::trim).filter(line -> !line.isEmpty()).toList();
        long opened = lines.stream().filter(line -> line.startsWith("{")).count();
        long whole = lines.stream()
                .filter(line -> line.endsWith("}") && OBJECT.matcher(line).lookingAt())
                .count();
        Optional<Header> header = Header.find(head, settings);
        int opening = firstOpening(lines);
        if (opening != 0 && header.isPresent() && 2 * whole < lines.size()) {
            new TableReader(text, header.get()).read(name, settings, into);
        } else if (2 * whole > lines.size() || (whole > 0 && whole == opened && !isArray(lines, opening))) {
            readLines();
        } else if (opening >= 0) {
            readObjects(lines.get(opening).startsWith("[") ? Layout.ARRAY : Layout.LINES);
        } else if (opened == 0 && !lines.isEmpty() && isTable(head)) {
            readHeaderless(Header.guess(head, settings.columns()), lines.get(0));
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
        String lower = name.toLowerCase(Locale.ROOT).replaceFirst("\\.(gz|zstd?)$", "");
        return settings.columns().needNoHeader()
                || lower.matches(".*\\.[ct]sv")
                || (!lower.matches(".*\\.(jsonl?|ndjson)")
                        && Header.guess(head, settings.columns()).names().size() > 1);
    }

    private void readHeaderless(Header header, String first) throws IOException {
        if (!settings.columns().needNoHeader()) {
            throw new Damage(
                    "unknown_fields",
                    "this table starts with " + BadRow.quote(first, HEADER_SHOWN)
                            + ", which names no known columns, so it is unread."
                            + " Say where the text is with --columns prompt=NAME,reply=NAME, or with"
                            + " --columns prompt=1,reply=2 if there is no header.");
        }
        new TableReader(text, header).read(name, settings, into);
    }

    private void readLines() throws IOException {
        for (long number = text.line(); ; number = text.line()) {
            String line = text.readLine(Limits.FORWARDED_BYTES);
            if (line == null) {
                return;
            }
            if (line.length() > Limits.FORWARDED_BYTES) {
                into.accept(BadRow.tooLarge().at(name + ":" + number, ""));
            } else if (!Text.trim(line).isEmpty()) {
                into.accept(RowParser.parse(line, name + ":" + number, "", settings));
            }
        }
    }

    private void readObjects(Layout layout) throws IOException {
        String encoded = layout.encode();
        ObjectSplitter splitter = new ObjectSplitter(text);
        long previous = 0;
        int onLine = 0;
        for (ObjectSplitter.Piece piece = splitter.next(); piece != null; piece = splitter.next()) {
            onLine = piece.line() == previous ? onLine + 1 : 1;
            previous = piece.line();
            // A whole array may stand on one line.
            String place = name + ":" + piece.line() + (onLine > 1 ? "#" + onLine : "");
            into.accept(RowParser.parse(piece.text(), place, encoded, settings));
        }
        if (splitter.isOpen()) {
            throw new Damage(
                    "damaged_file", "the array has no closing ], so the file may be cut short. Copy it again.");
        }
    }
}
