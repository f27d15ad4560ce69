package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.state.Contamination;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import dev.sluice.state.Store;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Lets each content and each id through once, and no copy of an excluded question. */
public final class Deduplicator {
    private final Store store;
    private final Contamination excluded;
    private final @Nullable NearDuplicates near;

    public Deduplicator(Store store) {
        this(store, IngestSettings.DEFAULT);
    }

    public Deduplicator(Store store, IngestSettings settings) {
        this.store = store;
        excluded = new Contamination(settings.excluded());
        near = settings.nearDuplicates() ? new NearDuplicates(store) : null;
    }

    /** Returns the row itself, or its rejection. A rejected row leaves no trace in the store. */
    public Parsed check(Parsed row) {
        if (!(row instanceof Example example)) {
            return row;
        }
        Optional<Example> question = excluded.copiedBy(example);
        if (question.isPresent()) {
            return example.reject(
                    "excluded",
                    "its prompt copies the question at " + question.get().place() + ", which --exclude keeps out.");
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
        Optional<String> similar = near == null ? Optional.empty() : near.findOrAdd(example);
        if (similar.isPresent()) {
            return example.reject(
                    "near_duplicate",
                    "this nearly repeats '" + similar.get() + "'. Leave out --near-duplicates to keep both.");
        }
        store.put(contentKey, example.id().getBytes(UTF_8));
        store.put(idKey, example.place().getBytes(UTF_8));
        return example;
    }
}
