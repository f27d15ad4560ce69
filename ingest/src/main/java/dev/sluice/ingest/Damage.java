package dev.sluice.ingest;

import dev.sluice.state.Rejection;
import java.io.IOException;

/** Ends the reading of one file. The rows before it stand. */
final class Damage extends IOException {
    private static final long serialVersionUID = 1L;

    private final String reason;

    Damage(String reason, String detail) {
        super(detail);
        this.reason = reason;
    }

    static Damage endlessRow() {
        return new Damage(
                "too_large",
                "this row runs on for over 64 MiB, where the limit is 4 MiB, so the rest is unread. Split or remove it.");
    }

    Rejection at(String place) {
        return new BadRow(reason, String.valueOf(getMessage())).at(place, "");
    }
}
