package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.ingest.schema.ParseSettings;
import java.nio.charset.Charset;

/**
 * What a file cannot say for itself.
 *
 * @param encoding for text that has no byte-order mark and is not UTF-8
 * @param questionsOnly the file is a test set, whose rows need no reply
 */
public record ReadSettings(Columns columns, Charset encoding, boolean questionsOnly) {
    public static final ReadSettings DEFAULT = new ReadSettings(Columns.NONE, UTF_8);

    public ReadSettings(Columns columns, Charset encoding) {
        this(columns, encoding, false);
    }

    ParseSettings parsing() {
        return new ParseSettings(columns.mapping(), questionsOnly);
    }

    public ReadSettings forQuestions() {
        return new ReadSettings(columns, encoding, true);
    }
}
