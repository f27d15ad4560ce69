package dev.sluice.ingest.io;

import com.google.common.base.CharMatcher;

/** What may surround a row. Files that were joined have byte-order marks inside, and old tools end a file with Ctrl-Z or zeros. */
public final class Padding {
    private static final CharMatcher PADDING =
            CharMatcher.whitespace().or(CharMatcher.anyOf("\uFEFF\u001A\0")).precomputed();

    private Padding() {}

    public static String trim(String text) {
        return PADDING.trimFrom(text);
    }

    public static boolean matches(int c) {
        return PADDING.matches((char) c);
    }
}
