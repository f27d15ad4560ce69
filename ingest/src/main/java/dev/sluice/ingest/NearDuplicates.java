package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import dev.sluice.state.Example;
import dev.sluice.state.Message;
import dev.sluice.state.matching.Words;
import dev.sluice.state.storage.Store;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Finds an earlier row that shares about 80% or more of its word 3-grams with a new one (Jaccard), by MinHash.
 *
 * <p>A signature has 20 bands of 6 hashes. Rows of similarity s share a band with probability 1 - (1 - s^6)^20, which
 * is 0.998 at 0.8. Those that do are compared by their whole signatures.
 */
record NearDuplicates(Store store) {
    private static final int GRAM = 3;
    private static final int BANDS = 20;
    private static final int BAND_SIZE = 6;
    private static final int HASHES = BANDS * BAND_SIZE;
    private static final double SIMILAR = 0.8;

    /** Rows on one template crowd into a few buckets. This bounds the work for each. */
    private static final int BUCKET_SIZE = 8;

    /** Returns the id of the earlier row. If there is none, remembers this one. */
    Optional<String> findOrAdd(Example example) {
        long[] signature = signature(example);
        Map<String, List<String>> buckets = new LinkedHashMap<>();
        for (int band = 0; band < BANDS; band++) {
            long hash = Words.hash(signature, band * BAND_SIZE, (band + 1) * BAND_SIZE);
            String key = "band/" + band + "/" + Long.toHexString(hash);
            byte[] saved = store.get(key);
            buckets.put(key, saved == null ? List.of() : Splitter.on(' ').splitToList(new String(saved, UTF_8)));
        }
        Optional<String> earlier = buckets.values().stream()
                .flatMap(List::stream)
                .distinct()
                .flatMap(name -> idIfSimilar(name, signature).stream())
                .findFirst();
        if (earlier.isEmpty()) {
            add(example, signature, buckets);
        }
        return earlier;
    }

    private Optional<String> idIfSimilar(String name, long[] signature) {
        ByteBuffer saved = ByteBuffer.wrap(requireNonNull(store.get("signature/" + name)));
        int same = 0;
        for (long hash : signature) {
            same += saved.getInt() == (int) hash ? 1 : 0;
        }
        return same >= SIMILAR * HASHES ? Optional.of(UTF_8.decode(saved).toString()) : Optional.empty();
    }

    private void add(Example example, long[] signature, Map<String, List<String>> buckets) {
        String name = Long.toHexString(example.contentHash().asLong());
        byte[] id = example.id().getBytes(UTF_8);
        ByteBuffer saved = ByteBuffer.allocate(HASHES * Integer.BYTES + id.length);
        Arrays.stream(signature).forEach(hash -> saved.putInt((int) hash));
        store.put("signature/" + name, saved.put(id).array());
        buckets.forEach((key, names) -> {
            if (names.size() < BUCKET_SIZE) {
                store.put(key, (String.join(" ", names) + " " + name).strip().getBytes(UTF_8));
            }
        });
    }

    private static long[] signature(Example example) {
        StringBuilder text = new StringBuilder();
        for (Message message : example.messages()) {
            // A long system prompt would make a whole data set alike.
            if (!message.role().equals(Message.SYSTEM)) {
                text.append(message.reasoning())
                        .append('\n')
                        .append(message.content())
                        .append('\n');
                message.toolCalls().forEach(call -> text.append(call.name() + " " + call.arguments() + "\n"));
            }
        }
        long[] words = Words.of(text.toString());
        long[] grams = words.length == 0
                ? new long[] {example.contentHash().asLong()}
                : Words.grams(words, Math.min(GRAM, words.length));
        long[] signature = new long[HASHES];
        Arrays.fill(signature, Long.MAX_VALUE);
        for (long gram : grams) {
            for (int i = 0; i < HASHES; i++) {
                signature[i] = Math.min(signature[i], Words.mix(gram + i * 0x9e3779b97f4a7c15L));
            }
        }
        return signature;
    }
}
