package dev.sluice.ingest.text;

import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.Padding;
import dev.sluice.ingest.io.SizeLimits;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a JSON array, or objects that span lines, into the text of each row. A JSON parser stops at the first fault;
 * this only matches brackets, so that a broken row costs that row alone.
 *
 * <p>After a row that cannot be valid, reading resumes at the first line in it that opens an object and is indented no
 * further than the row was. Valid JSON is never cut that way.
 */
final class ObjectSplitter {
    /** One row's text, cut off soon after the size limit, and the line on which it starts. */
    record Piece(String text, long line) {}

    private final TextBuffer text;
    private boolean inArray;
    private int indent;
    private boolean atLineStart = true;

    ObjectSplitter(TextBuffer text) {
        this.text = text;
    }

    /** Whether the array's closing bracket has yet to come. */
    boolean isOpen() {
        return inArray;
    }

    @Nullable
    Piece next() throws IOException {
        for (int c = read(); c != -1; c = read()) {
            if (c == ']' || (c == '[' && !inArray)) {
                inArray = c == '[';
            } else if (c != ',' && !Padding.matches(c)) {
                long line = text.line();
                return new Piece(c == '{' || c == '[' ? new Scan().from(c) : stray(c), line);
            }
        }
        return null;
    }

    private int read() throws IOException {
        int c = text.read();
        if (c == '\n') {
            indent = 0;
            atLineStart = true;
        } else if (atLineStart && (c == ' ' || c == '\t')) {
            indent++;
        } else {
            atLineStart = false;
        }
        return c;
    }

    /** Whatever stands between rows: up to the end of its line, or to the next row. */
    private String stray(int first) throws IOException {
        StringBuilder piece = new StringBuilder();
        boolean inString = false;
        int c = first;
        while (c != -1 && c != '\n' && piece.length() <= SizeLimits.ROW_BYTES && (inString || (c != '{' && c != ']'))) {
            inString ^= c == '"';
            piece.append((char) c);
            c = read();
        }
        if (c == '{' || c == ']') {
            text.unread(String.valueOf((char) c));
        }
        return piece.toString().replaceFirst(",\\s*$", "");
    }

    /** The search for the end of one row. */
    private final class Scan {
        private final StringBuilder piece = new StringBuilder();
        private final int rowIndent = indent;
        private int depth;
        private boolean inString;
        private boolean escaped;
        private int previous;
        private boolean broken;
        private int resume = -1;

        String from(int first) throws IOException {
            boolean startsLine = false;
            long length = 0;
            for (int c = first; c != -1; startsLine = atLineStart, c = read()) {
                boolean opensRow = c == '{' && !inString && length > 0;
                // In a row's own braces, an object can only follow a colon.
                boolean misplaced = opensRow && first == '{' && depth == 1 && previous != ':';
                if (resume < 0 && (misplaced || (opensRow && startsLine && indent <= rowIndent))) {
                    resume = piece.length();
                }
                if (resume >= 0 || piece.length() <= SizeLimits.ROW_BYTES) {
                    piece.append((char) c);
                }
                step(c);
                broken |= misplaced || depth > SizeLimits.DEPTH || ++length > SizeLimits.ROW_BYTES;
                if (broken && resume >= 0) {
                    return cut();
                }
                if (depth == 0) {
                    return piece.toString();
                }
                if (length > SizeLimits.SKIPPED_CHARS) {
                    throw CorruptFileException.endlessRow();
                }
            }
            if (resume >= 0) {
                return cut();
            }
            inArray = false; // This row's rejection says that the file is cut short.
            return piece.toString();
        }

        private void step(int c) {
            if (inString) {
                broken |= c == '\n';
                inString = c != '\n' && (escaped || c != '"');
                escaped = inString && !escaped && c == '\\';
                return;
            }
            inString = c == '"';
            depth += c == '{' || c == '[' ? 1 : c == '}' || c == ']' ? -1 : 0;
            // The array's own bracket, at the margin, has closed a row that lacks one.
            broken |= depth == 0 && c == ']' && piece.charAt(0) == '{';
            previous = Padding.matches(c) ? previous : c;
        }

        private String cut() {
            text.unread(piece.substring(resume));
            indent = rowIndent;
            atLineStart = false;
            return piece.substring(0, resume);
        }
    }
}
