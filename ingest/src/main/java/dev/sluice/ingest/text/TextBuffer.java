package dev.sluice.ingest.text;

import com.google.common.base.CharMatcher;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.Padding;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.io.TextDecoder;
import java.io.IOException;
import java.nio.CharBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Characters with line numbers, which can be looked at early and put back. Every line ends in \n, however it was saved. */
final class TextBuffer {
    private static final int BUFFER_CHARS = 1 << 16;

    private final TextDecoder decoder;
    private char[] buffer = new char[BUFFER_CHARS];
    private int position;
    private int end;
    private long line = 1;
    private boolean afterReturn;
    private boolean lineEnded = true;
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
        return lineEnded;
    }

    /** The start of the text. Call it before any read. */
    String head(int size) {
        buffer = Arrays.copyOf(buffer, size + BUFFER_CHARS);
        boolean more = true;
        while (more && end < size) {
            more = fill();
        }
        return new String(buffer, 0, end);
    }

    /** Passes padding and commas, and returns the next character without reading it; or -1. */
    int skipPadding() throws IOException {
        while (hasMore() && (Padding.matches(buffer[position]) || buffer[position] == ',')) {
            line += buffer[position++] == '\n' ? 1 : 0;
        }
        return hasMore() ? buffer[position] : -1;
    }

    /** The next line, or null. Of one longer than {@code limit}, only enough is kept to show that it is. */
    @Nullable
    String readLine(int limit) throws IOException {
        StringBuilder kept = new StringBuilder();
        long length = 0;
        while (hasMore()) {
            int start = position;
            position = indexOf('\n', start, end);
            if (length == 0 && position < end && position - start <= limit) {
                lineEnded = true;
                line++;
                return new String(buffer, start, position++ - start);
            }
            length += position - start;
            kept.append(buffer, start, Math.min(position - start, limit + 1 - kept.length()));
            lineEnded = position < end;
            if (lineEnded) {
                position++;
                line++;
                return kept.toString();
            }
            if (length > SizeLimits.SKIPPED_CHARS) {
                throw CorruptFileException.endlessRow();
            }
        }
        return length == 0 ? null : kept.toString();
    }

    int read(char[] into, int offset, int length) throws IOException {
        if (!hasMore()) {
            return -1;
        }
        int count = Math.min(length, end - position);
        System.arraycopy(buffer, position, into, offset, count);
        line += lineBreaks(position, position + count);
        position += count;
        return count;
    }

    void unread(String text) {
        if (text.length() > position) {
            char[] larger = new char[Math.max(BUFFER_CHARS, text.length() + end - position)];
            System.arraycopy(buffer, position, larger, text.length(), end - position);
            end += text.length() - position;
            position = text.length();
            buffer = larger;
        }
        position -= text.length();
        text.getChars(0, text.length(), buffer, position);
        line -= lineBreaks(position, position + text.length());
    }

    private int lineBreaks(int from, int to) {
        return CharMatcher.is('\n').countIn(CharBuffer.wrap(buffer, from, to - from));
    }

    /** {@code to} if the character is not there. */
    private int indexOf(char wanted, int from, int to) {
        char[] chars = buffer;
        for (int i = from; i < to; i++) {
            if (chars[i] == wanted) {
                return i;
            }
        }
        return to;
    }

    private boolean hasMore() throws IOException {
        while (position == end) {
            position = 0;
            end = 0;
            if (!fill()) {
                if (failure != null) {
                    throw failure;
                }
                return false;
            }
        }
        return true;
    }

    private boolean fill() {
        try {
            CharBuffer room = CharBuffer.wrap(buffer, end, buffer.length - end);
            boolean more = failure == null && decoder.decode(room, () -> line + lineBreaks(position, end));
            int stop = room.position();
            // Until the first carriage return, nothing has to move.
            end = afterReturn ? end : indexOf('\r', end, stop);
            for (int i = end; i < stop; i++) {
                char c = buffer[i];
                if (c != '\n' || !afterReturn) {
                    buffer[end++] = c == '\r' ? '\n' : c;
                }
                afterReturn = c == '\r';
            }
            return more;
        } catch (IOException e) {
            failure = e;
            return false;
        }
    }
}
