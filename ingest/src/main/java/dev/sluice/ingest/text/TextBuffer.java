package dev.sluice.ingest.text;

import com.google.common.base.CharMatcher;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.io.TextDecoder;
import java.io.IOException;
import java.io.Reader;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A window on a file's text, with line numbers. It keeps the text of the current row, so that a row can be had as it was spelt. */
final class TextBuffer extends Reader {
    static final long NO_MARK = Long.MAX_VALUE;

    /** More than Jackson reads ahead. */
    private static final int SPARE_CHARS = 1 << 16;

    private final TextDecoder decoder;
    /** From a power of two, it doubles to little more than the largest row. */
    private final StringBuilder window = new StringBuilder(2 * SPARE_CHARS);

    private long dropped;
    private int position;
    private long mark = NO_MARK;
    private long line = 1;
    private @Nullable IOException failure;

    TextBuffer(TextDecoder decoder) {
        this.decoder = decoder;
    }

    /** The line of the next character. */
    long line() {
        return line;
    }

    /** Whether the last line that was read had its line break. */
    boolean lineEnded() {
        return window.charAt(position - 1) == '\n';
    }

    long offset() {
        return dropped + position;
    }

    /** The start of the text. Damage in it is thrown later, once the rows before the damage are read. */
    String head(int size) {
        try {
            for (boolean more = true; more && window.length() < size; ) {
                more = fill();
            }
        } catch (IOException damage) {
            failure = damage;
        }
        return window.toString();
    }

    /** Starts a row. Its text is kept, unless it grows too large. */
    void markRow(long offset) {
        mark = offset;
    }

    /** Empty if the text was too large to keep. */
    String slice(long start, long end) {
        return start < dropped ? "" : window.substring((int) (start - dropped), (int) (end - dropped));
    }

    /** Moves to an offset that is still in the window. */
    void seek(long offset) {
        int target = (int) (offset - dropped);
        line += target > position ? lineBreaks(position, target) : -lineBreaks(target, position);
        position = target;
    }

    /** Passes padding and commas, and returns the next character without reading it; or -1. */
    int skipPadding() throws IOException {
        for (mark = NO_MARK; hasMore(); seek(offset() + 1)) {
            char c = window.charAt(position);
            if (c != ',' && !RowJson.PADDING.matches(c)) {
                return c;
            }
        }
        return -1;
    }

    /** Starts a row at the next line that is not blank, and reads that line. Null at the end. */
    @Nullable
    Line nextRow() throws IOException {
        return nextRow(RowJson.PADDING);
    }

    /** Passes over the lines that hold only {@code blank} characters. */
    @Nullable
    Line nextRow(CharMatcher blank) throws IOException {
        Line next;
        do {
            mark = offset();
            next = nextLine(Long.MAX_VALUE);
        } while (next != null && !next.text.isEmpty() && blank.matchesAllOf(next.text));
        return next;
    }

    /** {@code text} includes the line break, if there is one. It is empty if its row is too large to keep. */
    record Line(long number, String text) {}

    /** Stops inside a line that is longer than {@code limit}. */
    @Nullable
    Line nextLine(long limit) throws IOException {
        long start = offset();
        while (offset() - start <= limit && hasMore()) {
            int end = window.indexOf("\n", position);
            position = end < 0 ? window.length() : end + 1;
            if (end >= 0) {
                return new Line(line++, slice(start, offset()));
            }
        }
        return offset() == start ? null : new Line(line, slice(start, offset()));
    }

    @Override
    public int read(char[] into, int offset, int length) throws IOException {
        if (!hasMore()) {
            return -1;
        }
        int count = Math.min(length, window.length() - position);
        window.getChars(position, position + count, into, offset);
        seek(offset() + count);
        return count;
    }

    @Override
    public void close() {}

    private int lineBreaks(int from, int to) {
        return CharMatcher.is('\n').countIn(window.subSequence(from, to));
    }

    private boolean hasMore() throws IOException {
        return position < window.length() || (fill() && hasMore());
    }

    private boolean fill() throws IOException {
        long rowChars = offset() - mark;
        if (failure != null || rowChars > SizeLimits.SKIPPED_CHARS) {
            throw failure != null ? failure : CorruptFileException.endlessRow();
        }
        long kept = SPARE_CHARS + (rowChars > SizeLimits.FORWARDED_BYTES ? 0 : Math.max(0, rowChars));
        int passed = (int) Math.max(0, position - kept);
        window.delete(0, passed);
        dropped += passed;
        position -= passed;
        Optional<String> more = decoder.next(line + lineBreaks(position, window.length()));
        more.ifPresent(window::append);
        return more.isPresent();
    }
}
