package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.HashCode;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import dev.sluice.state.matching.Contamination;
import dev.sluice.state.storage.Store;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Lets each content through once, under an id of its own, and no copy of an excluded question. */
public final class Deduplicator {
    private static final String ID = "id/";

    private final Store store;
    private final Contamination excluded;
    private final @Nullable NearDuplicates near;

    public Deduplicator(Store store, IngestSettings settings) {
        this.store = store;
        excluded = Contamination.ofTestSet(settings.excluded());
        near = settings.nearDuplicates() ? new NearDuplicates(store) : null;
    }

    /** Returns the row, under another id if its own is taken, or its rejection. A rejected row leaves no trace in the store. */
    public Parsed check(Parsed row) {
        if (!(row instanceof Example example)) {
            return row;
        }
        Optional<Example> question = excluded.copiedBy(example);
        if (question.isPresent()) {
            return example.reject(
                    "excluded", "it copies the question at " + question.get().place() + ", which --exclude keeps out.");
        }
        HashCode content = example.contentHash();
        String contentKey = "content/" + content;
        byte[] original = store.get(contentKey);
        // Preference rows with one chosen reply are compared by their rejected ones, if that of the first is known.
        HashCode identity = DistinctIds.identity(example, content);
        boolean isPair = !identity.equals(content);
        String pairsKey = "pairs/" + content;
        String pairKey = "pair/" + identity;
        byte[] same = original != null && isPair && store.get(pairsKey) != null ? store.get(pairKey) : original;
        if (same != null) {
            return example.reject(
                    "duplicate",
                    "this repeats the content of '" + new String(same, UTF_8) + "', which is scored once.");
        }
        Example kept = withFreeId(example);
        Optional<String> similar = near == null ? Optional.empty() : near.findOrAdd(kept);
        if (similar.isPresent()) {
            return kept.reject(
                    "near_duplicate",
                    "this nearly repeats '" + similar.get() + "'. Leave out --near-duplicates to keep both.");
        }
        byte[] id = kept.id().getBytes(UTF_8);
        store.put(ID + kept.id(), new byte[0]);
        if (original == null) {
            store.put(contentKey, id);
        }
        if (isPair) {
            store.put(pairsKey, new byte[0]);
            store.put(pairKey, id);
        }
        return kept;
    }

    private Example withFreeId(Example example) {
        Example named = example;
        for (int attempt = 1; isTaken(named); attempt++) {
            named = DistinctIds.rename(example, attempt == 1 ? "" : "~" + attempt);
        }
        return named;
    }

    private boolean isTaken(Example example) {
        byte[] holder = store.get(ID + example.id());
        return holder != null && !Arrays.equals(holder, example.contentHash().asBytes());
    }

    /** Keeps the id of a row that has not passed here, such as an erased one, or another row with the id would be taken for it. */
    public void reserve(String id, byte[] contentHash) {
        if (store.get(ID + id) == null) {
            store.put(ID + id, contentHash);
        }
    }
}
