package dev.sluice.ingest.text;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.SizeLimits;
import java.io.IOException;
import java.io.Reader;
import java.io.StringWriter;

/** Jackson's parser at one value of a file. It keeps the latest text, so that a row can be had as it was spelt. */
final class JsonSource extends Reader {
    /** Lenient, since it only finds where rows end. A fault that it passes over costs one row, and not the rest. */
    static final JsonFactory JSON = JsonFactory.builder()
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS, JsonReadFeature.ALLOW_TRAILING_COMMA)
            .enable(
                    JsonReadFeature.ALLOW_UNESCAPED_CONTROL_CHARS,
                    JsonReadFeature.ALLOW_BACKSLASH_ESCAPING_ANY_CHARACTER)
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .build();

    private static final int SPARE_CHARS = 1 << 16;

    final JsonParser parser;
    private final TextBuffer text;
    private final long firstLine;
    private final StringBuilder kept = new StringBuilder();
    private long dropped;
    private long deadline = Long.MAX_VALUE;

    JsonSource(TextBuffer text) throws IOException {
        this.text = text;
        firstLine = text.line();
        parser = JSON.createParser(this);
    }

    /** The line of the token that the parser is at. */
    long line() {
        return firstLine + parser.currentTokenLocation().getLineNr() - 1;
    }

    /** Passes the value that the parser is at, and returns its text; or an empty string if it is too large. */
    String value() throws IOException {
        long start = parser.currentTokenLocation().getCharOffset();
        deadline = start + SizeLimits.SKIPPED_CHARS;
        parser.skipChildren().finishToken();
        deadline = Long.MAX_VALUE;
        long end = parser.currentLocation().getCharOffset();
        String value = end - start > SizeLimits.ROW_BYTES
                ? ""
                : kept.substring((int) (start - dropped), (int) (end - dropped));
        if (end - dropped > SPARE_CHARS) {
            drop((int) (end - dropped));
        }
        return value;
    }

    @Override
    public int read(char[] into, int offset, int length) throws IOException {
        if (dropped > deadline) {
            throw CorruptFileException.endlessRow();
        }
        if (kept.length() > SizeLimits.ROW_BYTES + 2 * SPARE_CHARS) {
            drop(SPARE_CHARS);
        }
        int read = text.read(into, offset, length);
        kept.append(into, offset, Math.max(0, read));
        return read;
    }

    private void drop(int chars) {
        kept.delete(0, chars);
        dropped += chars;
    }

    /** Gives back what the parser has read ahead. */
    @Override
    public void close() throws IOException {
        StringWriter ahead = new StringWriter();
        parser.releaseBuffered(ahead);
        text.unread(ahead.toString());
    }
}
