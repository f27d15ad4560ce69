package dev.sluice.ingest.schema;

/** Whether one of a row's texts repeats another. */
final class Excerpts {
    private static final int END_CHARS = 200;

    private Excerpts() {}

    /** A long excerpt is sought by its two ends, since seeking all of it can take quadratic time. */
    static boolean holds(String text, String excerpt) {
        if (excerpt.length() <= 2 * END_CHARS) {
            return text.contains(excerpt);
        }
        int start = text.indexOf(excerpt.substring(0, END_CHARS));
        int end = text.lastIndexOf(excerpt.substring(excerpt.length() - END_CHARS)) + END_CHARS;
        return start >= 0 && (text.startsWith(excerpt, start) || text.startsWith(excerpt, end - excerpt.length()));
    }
}
