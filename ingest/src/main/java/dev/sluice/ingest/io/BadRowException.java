package dev.sluice.ingest.io;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.state.Rejection;

/** Ends the reading of one row, which becomes a rejection. */
public final class BadRowException extends RuntimeException {
    private static final long serialVersionUID = 1L;
    private static final int SHOWN_CHARS = 60;

    private final String reason;

    public BadRowException(String reason, String detail) {
        super(detail, null, false, false);
        this.reason = reason;
    }

    public static BadRowException tooLarge() {
        return new BadRowException("too_large", "the row is larger than the limit of 4 MiB. Split or shorten it.");
    }

    /** A piece of the user's text, short enough for a message. */
    public static String quote(String text) {
        return quote(text, SHOWN_CHARS);
    }

    public static String quote(String text, int chars) {
        return "'" + (text.length() > chars ? text.substring(0, chars) + "..." : text) + "'";
    }

    public Rejection at(String place, String id) {
        // A quotation may hold half a character, which could be neither stored nor printed.
        return new Rejection(
                place, id, reason, new String(String.valueOf(getMessage()).getBytes(UTF_8), UTF_8));
    }
}
