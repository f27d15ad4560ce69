package dev.sluice.selector.stream;

import dev.sluice.selector.StreamSelector;
import dev.sluice.state.Example;
import dev.sluice.state.ShareCap;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import org.apache.kafka.streams.state.KeyValueStore;
import org.jspecify.annotations.Nullable;

/**
 * A capped target's admissions in each group, in the logged store. Each group has an entry of its own, which names its
 * round, so that neither an admission nor the end of a round writes more as the target grows.
 */
record StoredGroups(
        KeyValueStore<String, byte[]> store,
        String targetKey,
        @Nullable ShareCap cap) {
    static final String PREFIX = "groups/";

    static String prefix(String targetKey) {
        return PREFIX + targetKey + "/";
    }

    void restoreTo(StreamSelector selector) {
        SelectorTopology.scan(
                store,
                prefix(targetKey),
                (group, stored) -> selector.restoreGroup(
                        Long.parseLong(group), admitted(stored, selector.tally().round())));
    }

    long groupOf(Example row) {
        return cap == null ? ShareCap.NO_GROUP : cap.groupOf(row);
    }

    /** {@code change} is 1 for an admission, and -1 for a withdrawal. */
    void count(long group, int round, int change) {
        if (cap == null) {
            return;
        }
        String key = prefix(targetKey) + group;
        int admitted = admitted(store.get(key), round) + change;
        if (admitted == 0) {
            store.delete(key);
        } else {
            Proto.GroupCount.Builder count =
                    Proto.GroupCount.newBuilder().setRound(round).setAdmitted(admitted);
            store.put(key, Wire.bytes(Wire.envelope().setGroupCount(count)));
        }
    }

    private static int admitted(byte @Nullable [] stored, int round) {
        Proto.GroupCount count = stored == null
                ? Proto.GroupCount.getDefaultInstance()
                : Wire.open(stored).getGroupCount();
        return count.getRound() == round ? count.getAdmitted() : 0;
    }
}
