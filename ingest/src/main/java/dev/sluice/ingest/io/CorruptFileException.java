package dev.sluice.ingest.io;

import com.google.common.base.Ascii;
import com.google.common.base.Throwables;
import dev.sluice.state.Rejection;
import java.io.IOException;
import java.util.Objects;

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

    public static CorruptFileException batchTooLarge() {
        return new CorruptFileException(
                "too_large",
                "this group of rows takes more than a quarter of the heap. Save the file with smaller"
                        + " row groups or batches, or raise -Xmx in SLUICE_JAVA_OPTS.");
    }

    /** What a library's failure on this kind of file means, unless one of these caused it. */
    public static CorruptFileException damaged(String kind, Throwable failure) {
        for (Throwable cause : Throwables.getCausalChain(failure)) {
            if (cause instanceof CorruptFileException known) {
                return known;
            }
        }
        String fault =
                Objects.requireNonNullElse(Throwables.getRootCause(failure).getMessage(), "it ends early");
        return new CorruptFileException(
                "damaged_file",
                "this " + kind + " file is cut short or damaged here ("
                        + Ascii.truncate(fault.replace('\n', ' '), 120, "...") + "). Copy it again.");
    }

    /** The same, for a file whose later rows can still be read. */
    public CorruptFileException upTo(long row) {
        return new CorruptFileException(reason, "the rows from here to " + row + " are unread: " + getMessage());
    }

    /** Whether a limit of size ended the reading, and not damage. */
    public boolean isTooLarge() {
        return reason.equals("too_large");
    }

    public Rejection at(String place) {
        return new BadRowException(reason, String.valueOf(getMessage())).at(place, "");
    }
}
