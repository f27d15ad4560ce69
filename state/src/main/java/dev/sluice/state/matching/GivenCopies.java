package dev.sluice.state.matching;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import com.google.common.primitives.Longs;
import dev.sluice.state.Example;
import dev.sluice.state.Message;
import dev.sluice.state.Rejection;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Tells whether a candidate copies a given row, from 8 bytes for each. A copy has the same words in every turn, whatever
 * their case, punctuation and spacing. Another reply to the same prompt is no copy.
 */
public final class GivenCopies {
    public static final String REASON = "given";
    public static final GivenCopies NONE = new GivenCopies(new long[0]);

    /** Unicode counts these as punctuation, but before a number they change its meaning. */
    private static final Pattern SIGN = Pattern.compile("[-*/](?= ?\\d)");

    private final long[] sorted;

    private GivenCopies(long[] hashes) {
        sorted = hashes;
        Arrays.sort(sorted);
    }

    /** Reads what {@link #hashes} gave. */
    public static GivenCopies ofHashes(List<Long> hashes) {
        return new GivenCopies(Longs.toArray(hashes));
    }

    public List<Long> hashes() {
        return Longs.asList(sorted.clone());
    }

    public GivenCopies plus(List<Example> rows) {
        return new GivenCopies(
                Longs.concat(sorted, rows.stream().mapToLong(GivenCopies::hash).toArray()));
    }

    public boolean includes(Example candidate) {
        return sorted.length > 0 && Arrays.binarySearch(sorted, hash(candidate)) >= 0;
    }

    /** The candidate's rejection, if it is a copy. */
    public Optional<Rejection> check(Example candidate) {
        return includes(candidate)
                ? Optional.of(candidate.reject(REASON, "it copies a given row, which will be trained on anyway."))
                : Optional.empty();
    }

    /** Stored summaries depend on this. */
    private static long hash(Example row) {
        Hasher hasher = Hashing.murmur3_128().newHasher();
        for (Message turn : row.messages()) {
            put(hasher, turn.role());
            put(hasher, turn.reasoning());
            put(hasher, turn.content());
            turn.toolCalls().forEach(call -> put(hasher, call.name() + " " + call.arguments()));
        }
        return hasher.hash().asLong();
    }

    private static void put(Hasher hasher, String text) {
        long[] words = Words.of(SIGN.matcher(text)
                .replaceAll(sign -> " sign" + (int) sign.group().charAt(0) + " "));
        // A text with no word, such as an emoji, differs from another only by its signs.
        hasher.putLong(Words.hash(words, 0, words.length)).putString(words.length == 0 ? text.strip() : "", UTF_8);
    }
}
