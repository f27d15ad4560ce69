package dev.sluice.selector.stream;

import com.google.common.collect.Iterators;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.state.KeyValueIterator;
import org.apache.kafka.streams.state.KeyValueStore;

/** Deletes what removed targets and earlier versions have left in the store, a little in each transaction. */
final class Erasures {
    static final int KEYS_PER_STEP = 1000;
    private static final String PENDING = "erasing/";

    /** Ends the key of an erasure that takes one version's reserve, and nothing else. */
    private static final String RESERVE_ONLY = "/reserve";

    private final KeyValueStore<String, byte[]> store;
    private final TaskResources task;
    private final Deque<String> targetKeys = new ArrayDeque<>();

    /** The last key that was deleted under each prefix. Starting from there spares RocksDB a scan of its tombstones. */
    private final Map<String, String> reached = new HashMap<>();

    Erasures(TaskResources task) {
        this.task = task;
        store = task.store();
        SelectorTopology.scan(store, PENDING, (targetKey, value) -> targetKeys.add(targetKey));
    }

    void add(String targetKey) {
        store.put(PENDING + targetKey, new byte[0]);
        targetKeys.add(targetKey);
    }

    void addReserve(String versionKey) {
        add(versionKey + RESERVE_ONLY);
    }

    /** For a key that is to be used again. A gateway never does that, but a user's own producer may. */
    void finish(String targetKey) {
        while (targetKeys.contains(targetKey)) {
            step();
        }
    }

    boolean isPending() {
        return !targetKeys.isEmpty();
    }

    void step() {
        String next = targetKeys.peek();
        if (next == null) {
            return;
        }
        String targetKey = next.replace(RESERVE_ONLY, "");
        StoredReserve reserve = new StoredReserve(targetKey, task, false, null);
        boolean done = !visitSome(StoredReserve.prefix(targetKey), (id, waiting) -> reserve.remove(id))
                && (next.endsWith(RESERVE_ONLY) || !eraseSomeRows(targetKey));
        if (done) {
            reserve.deleteFolder();
            store.delete(PENDING + targetKeys.remove());
            reached.clear();
        }
    }

    /** Returns whether there were any. */
    private boolean eraseSomeRows(String targetKey) {
        String seen = SeenIds.prefix(targetKey);
        String groups = StoredGroups.prefix(targetKey);
        return visitSome(groups, (group, count) -> store.delete(groups + group))
                || visitSome(seen, (id, stored) -> {
                    store.delete(seen + id);
                    if (SeenIds.open(stored).getFate() == Proto.Seen.Fate.WITHHELD) {
                        task.publisher().publish(Topics.WITHHELD, targetKey + "/" + id, null);
                    }
                });
    }

    /** Visits the next few entries under a prefix, and returns whether there were any. */
    private boolean visitSome(String prefix, BiConsumer<String, byte[]> visitor) {
        List<KeyValue<String, byte[]>> some = new ArrayList<>();
        // Every prefix ends in a slash, and '0' is the next character.
        String end = prefix.substring(0, prefix.length() - 1) + "0";
        try (KeyValueIterator<String, byte[]> entries = store.range(reached.getOrDefault(prefix, prefix), end)) {
            Iterators.addAll(some, Iterators.limit(entries, KEYS_PER_STEP));
        }
        for (KeyValue<String, byte[]> entry : some) {
            visitor.accept(entry.key.substring(prefix.length()), entry.value);
            reached.put(prefix, entry.key);
        }
        return !some.isEmpty();
    }
}
