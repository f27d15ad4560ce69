package dev.sluice.service.api;

/** What the HTTP API's server and its clients must agree on. */
public final class Api {
    public static final int DEFAULT_PORT = 8642;

    /** The most that one request's body may hold, once it is unpacked. */
    public static final int MAX_REQUEST_MIB = 64;

    public static final int MAX_REQUEST_ROWS = 100_000;

    /** The ids in one request to withdraw rows. */
    public static final int MAX_WITHDRAWALS = 10_000;

    public static final String JSON_LINES = "application/x-ndjson";

    /** Says which of the targets that have had one name an answer's ranks belong to. */
    public static final String GENERATION_HEADER = "Sluice-Generation";

    private Api() {}
}
