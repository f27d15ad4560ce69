package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.Charset;

/**
 * What a file cannot say for itself.
 *
 * @param encoding for text that has no byte-order mark and is not UTF-8
 */
public record ReadSettings(Columns columns, Charset encoding) {
    public static final ReadSettings DEFAULT = new ReadSettings(Columns.NONE, UTF_8);
}
