package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.carrotsearch.hppc.LongIntHashMap;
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
 * other content gets {@code ID~HASH}. Only two hashes of each row are kept. The
 * {@link Deduplicator} renames those that this cannot: rows of different calls, and those past what the heap holds.
 */
final class DistinctIds {
    private static final int HASH_CHARS = 12;
    /** A row takes up to 32 bytes, and half as much again while the table grows. */
    private static final long MOST_ROWS = Math.min(1 << 28, Runtime.getRuntime().maxMemory() / 128);

    /** From the hash of an id to that of its first content, which is compared only with other contents of that id. */
    private final LongIntHashMap contents = new LongIntHashMap();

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
        return example.withId(id);
    }

    /** False if the id belongs to other content. */
    private boolean claim(Example example) {
        long id =
                Hashing.farmHashFingerprint64().hashString(example.id(), UTF_8).asLong();
        int content = identity(example, example.contentHash()).asInt();
        boolean isNew = contents.size() < MOST_ROWS && contents.putIfAbsent(id, content);
        return isNew || contents.getOrDefault(id, content) == content;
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
