package dev.sluice.ingest.text;

import com.google.common.base.CharMatcher;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.SizeLimits;
import java.io.IOException;
import java.io.Reader;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Characters with line numbers, which can be looked at early and put back. Every line ends in \n, however it was saved. */
public final class TextBuffer {
    private static final int BUFFER_CHARS = 1 << 16;

    private final Reader reader;
    private char[] buffer = new char[BUFFER_CHARS];
    private int position;
    private int end;
    private long line = 1;
    private boolean afterReturn;
    private boolean lineEnded = true;
    private @Nullable IOException failure;

    public TextBuffer(Reader reader) {
        this.reader = reader;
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
        buffer = Arrays.copyOf(buffer, Math.max(size, buffer.length));
        boolean more = true;
        while (more && end < size) {
            more = fill();
        }
        return new String(buffer, 0, end);
    }

    /** The next character, or -1. */
    int read() throws IOException {
        if (!hasMore()) {
            return -1;
        }
        char c = buffer[position++];
        line += c == '\n' ? 1 : 0;
        return c;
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

    /** What is left, for a parser that counts its own lines. */
    Reader rest() {
        return new Reader() {
            @Override
            public int read(char[] into, int offset, int length) throws IOException {
                if (!hasMore()) {
                    return -1;
                }
                int count = Math.min(length, end - position);
                System.arraycopy(buffer, position, into, offset, count);
                position += count;
                return count;
            }

            @Override
            public void close() {}
        };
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
        line -= CharMatcher.is('\n').countIn(text);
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
            int read = failure == null ? reader.read(buffer, end, buffer.length - end) : -1;
            int stop = end + read;
            // Until the first carriage return, nothing has to move.
            end = afterReturn || read <= 0 ? end : indexOf('\r', end, stop);
            for (int i = end; i < stop; i++) {
                char c = buffer[i];
                if (c != '\n' || !afterReturn) {
                    buffer[end++] = c == '\r' ? '\n' : c;
                }
                afterReturn = c == '\r';
            }
            return read >= 0;
        } catch (IOException e) {
            failure = e;
            return false;
        }
    }
}
