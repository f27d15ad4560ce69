package dev.sluice.selector.stream;

import org.jspecify.annotations.Nullable;

/** Sends a record, or with no value a tombstone, in the current transaction. */
@FunctionalInterface
interface Publisher {
    void publish(String sink, String key, byte @Nullable [] value);
}
