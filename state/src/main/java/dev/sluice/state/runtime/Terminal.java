package dev.sluice.state.runtime;

/** Users' text on a terminal. */
public final class Terminal {
    private Terminal() {}

    /** Without control characters, by which text could steer the terminal. */
    public static String printable(String text) {
        return text.replaceAll("[\\p{Cc}&&[^\\n]]", " ");
    }
}
