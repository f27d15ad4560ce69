package dev.sluice.state;

import org.jspecify.annotations.Nullable;

/** What reading one row gives. */
public sealed interface Parsed permits Example, Rejection {
    /** Where the row was read, such as {@code pool.jsonl:12}. */
    String place();

    /** Null if the row came from no file, or if an earlier release stored it. */
    @Nullable
    RowPosition position();

    Parsed at(@Nullable RowPosition position);
}
