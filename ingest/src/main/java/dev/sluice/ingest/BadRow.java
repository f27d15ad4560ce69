package dev.sluice.ingest;

import dev.sluice.state.Rejection;

/** Ends the reading of one row. */
final class BadRow extends Exception {
    private static final long serialVersionUID = 1L;

    private final String reason;

    BadRow(String reason, String detail) {
        super(detail, null, false, false);
        this.reason = reason;
    }

    Rejection at(String place, String id) {
        return new Rejection(place, id, reason, String.valueOf(getMessage()));
    }
}
