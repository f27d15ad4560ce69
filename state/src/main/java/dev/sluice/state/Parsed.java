package dev.sluice.state;

/** What reading one row gives. */
public sealed interface Parsed permits Example, Rejection {
    /** Where the row was read, such as {@code pool.jsonl:12}. */
    String place();
}
