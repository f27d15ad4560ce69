package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import dev.sluice.state.Store;

/** Lets each content and each id through once. */
public final class Deduplicator {
    private final Store store;

    public Deduplicator(Store store) {
        this.store = store;
    }

    /** Returns the row itself, or its rejection as a repeat. */
    public Parsed check(Parsed row) {
        if (!(row instanceof Example example)) {
            return row;
        }
        String contentKey = "content/" + example.contentHash();
        String idKey = "id/" + example.id();
        byte[] original = store.get(contentKey);
        if (original != null) {
            return example.reject(
                    "duplicate",
                    "this repeats the content of '" + new String(original, UTF_8) + "', which is scored once.");
        }
        byte[] place = store.get(idKey);
        if (place != null) {
            return example.reject(
                    "id_in_use",
                    "the id '%s' was used for other content at %s. Give this row an id of its own."
                            .formatted(example.id(), new String(place, UTF_8)));
        }
        store.put(contentKey, example.id().getBytes(UTF_8));
        store.put(idKey, example.place().getBytes(UTF_8));
        return example;
    }
}
