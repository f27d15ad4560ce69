package dev.sluice.ingest;

import dev.sluice.ingest.io.SizeLimits;

/** How large input may be. */
public final class Limits {
    /** One row, as JSON in UTF-8. */
    public static final int ROW_BYTES = SizeLimits.ROW_BYTES;

    /** A row with the messages that were read from it, as a client passes it on. */
    public static final int FORWARDED_BYTES = SizeLimits.FORWARDED_BYTES;

    /** One stream, unpacked, unless its reader sets a limit of its own. */
    public static final long REQUEST_BYTES = 256L << 20;

    private Limits() {}
}
