package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.HashCode;
import com.google.common.hash.Hashing;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.schema.RejectedReplies;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import java.util.Locale;
import java.util.function.Consumer;

/**
 * Tells apart rows that share an id, as when each shard counts from 0. The first keeps the id, and a later one with
 * other content gets {@code ID~HASH}. Only two hashes of each row are kept, in a table with linear probing. The
 * {@link Deduplicator} renames those that this cannot: rows of different calls, and those past what the heap holds.
 */
final class DistinctIds {
    private static final int HASH_CHARS = 12;
    private static final int MOST_LONGS = 1 << 30;

    /** The hash of an id, which is never 0, and then that of its first content. */
    private long[] table = new long[1 << 10];

    private int size;
    private boolean full;
    private long renamed;
    private String instance = "";

    Parsed check(Parsed row) {
        if (!(row instanceof Example example) || claim(example)) {
            return row;
        }
        Example distinct = rename(example, "");
        if (renamed++ == 0) {
            instance = "'" + example.id() + "' at " + example.place() + " is now '" + distinct.id() + "'";
        }
        return distinct;
    }

    /** Tells rows apart: it is the content's hash, but for a preference row, whose rejected reply counts too. */
    static HashCode identity(Example example, HashCode content) {
        String rejected = RejectedReplies.of(example.row());
        return rejected.isEmpty() ? content : Hashing.sha256().hashString(content + rejected, UTF_8);
    }

    /** Under {@code ID~HASH}, followed by {@code ending}. */
    static Example rename(Example example, String ending) {
        String suffix =
                "~" + identity(example, example.contentHash()).toString().substring(0, HASH_CHARS) + ending;
        String id = (example.id().length() + suffix.length() > SizeLimits.ID_CHARS ? "" : example.id()) + suffix;
        return new Example(id, example.messages(), example.tools(), example.row(), example.place(), example.layout());
    }

    /** False if the id belongs to other content. */
    private boolean claim(Example example) {
        long id = Hashing.farmHashFingerprint64()
                        .hashBytes(example.id().getBytes(UTF_8))
                        .asLong()
                | 1;
        long content = identity(example, example.contentHash()).asLong();
        int slot = slot(table, id);
        if (table[slot] == id) {
            return table[slot + 1] == content;
        }
        if (!full) {
            table[slot] = id;
            table[slot + 1] = content;
            if (8L * ++size > 3L * table.length) {
                grow();
            }
        }
        return true;
    }

    private static int slot(long[] table, long id) {
        int slot = (int) id & (table.length - 2);
        while (table[slot] != 0 && table[slot] != id) {
            slot = (slot + 2) & (table.length - 2);
        }
        return slot;
    }

    private void grow() {
        full = table.length == MOST_LONGS
                || 2L * table.length * Long.BYTES > Runtime.getRuntime().maxMemory() / 3;
        if (full) {
            return;
        }
        long[] larger = new long[2 * table.length];
        for (int i = 0; i < table.length; i += 2) {
            if (table[i] != 0) {
                System.arraycopy(table, i, larger, slot(larger, table[i]), 2);
            }
        }
        table = larger;
    }

    void report(Consumer<String> notices) {
        if (renamed > 0) {
            notices.accept(String.format(
                    Locale.ROOT,
                    "%,d %s the id of an earlier row with other content. Such ids are told apart by content: %s.",
                    renamed,
                    renamed == 1 ? "row has" : "rows have",
                    instance));
        }
    }
}
