package dev.sluice.ingest.io;

import dev.sluice.state.Rejection;
import java.io.IOException;

/** Ends the reading of one file. The rows before it stand. */
public final class CorruptFileException extends IOException {
    private static final long serialVersionUID = 1L;

    private final String reason;

    public CorruptFileException(String reason, String detail) {
        super(detail);
        this.reason = reason;
    }

    public static CorruptFileException endlessRow() {
        return new CorruptFileException(
                "too_large",
                "this row runs on for over 64 MiB, where the limit is 4 MiB, so the rest is unread. Split or remove it.");
    }

    /** Whether a limit of size ended the reading, and not damage. */
    public boolean isTooLarge() {
        return reason.equals("too_large");
    }

    public Rejection at(String place) {
        return new BadRowException(reason, String.valueOf(getMessage())).at(place, "");
    }
}
