package dev.sluice.state.matching;

import com.google.common.primitives.Longs;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;

/**
 * A text as {@link Contamination} compares it. {@link Words} makes a token of each character of a script that has no
 * spaces, so lengths are weighed here in words: a gram is four words' worth in any script.
 */
final class Passage {
    static final int GRAM = 4;

    /** Lengths are in twentieths of a word. */
    private static final int WORD = 20;

    /** Thai has no full stop, and puts a space between its sentences. */
    private static final Pattern SENTENCE_END = Pattern.compile("[.?!:;\"\n。？！：；，、“”「」]|(?<=\\p{IsThai})\\s");

    private final String text;
    private final long[] tokens;

    Passage(String text) {
        this(text, Words.of(text));
    }

    private Passage(String text, long[] tokens) {
        this.text = text;
        this.tokens = tokens;
    }

    static Passage join(List<Passage> parts) {
        return new Passage(
                String.join("\n", parts.stream().map(part -> part.text).toList()),
                Longs.concat(parts.stream().map(part -> part.tokens).toArray(long[][]::new)));
    }

    /** A hash that is the same for texts that differ only in case, punctuation and spacing. */
    long hash() {
        return Words.hash(tokens, 0, tokens.length);
    }

    double words() {
        return (double) Arrays.stream(tokens).mapToInt(Passage::length).sum() / WORD;
    }

    /** How many of this text's grams it takes to span as many words as {@code grams} do in a script with spaces. */
    double scaled(int grams) {
        return 1 + (grams - 1) * (tokens.length / words());
    }

    /** The distinct runs of {@code size} words, each as a hash, in ascending order. */
    long[] grams(int size) {
        long[] grams = new long[tokens.length];
        int count = 0;
        for (int start = 0, end = 0, length = 0; start < tokens.length; length -= length(tokens[start++])) {
            while (end < tokens.length && length < size * WORD) {
                length += length(tokens[end++]);
            }
            if (length >= size * WORD) {
                grams[count++] = Words.hash(tokens, start, end);
            }
        }
        Arrays.sort(grams, 0, count);
        int distinct = 0;
        for (int i = 0; i < count; i++) {
            if (i == 0 || grams[i] != grams[i - 1]) {
                grams[distinct++] = grams[i];
            }
        }
        return Arrays.copyOf(grams, distinct);
    }

    boolean holds(Passage other) {
        return Longs.indexOf(tokens, other.tokens) >= 0;
    }

    /** Whether the other text stands in this one with punctuation, or nothing, on both sides. */
    boolean holdsAsSentence(Passage other) {
        int[] ends = SENTENCE_END
                .splitAsStream("\n" + text)
                .mapToInt(sentence -> Words.of(sentence).length)
                .toArray();
        Arrays.parallelPrefix(ends, Integer::sum);
        int length = other.tokens.length;
        return Arrays.stream(ends)
                .anyMatch(start -> start + length <= tokens.length
                        && Arrays.binarySearch(ends, start + length) >= 0
                        && Arrays.equals(tokens, start, start + length, other.tokens, 0, length));
    }

    /** A token of one character is its code point. */
    private static int length(long token) {
        if (token < 0x0E00 || token > Character.MAX_CODE_POINT) {
            return WORD;
        }
        return switch (Character.UnicodeScript.of(token == 'ー' ? 'ア' : (int) token)) {
            case HAN -> 12;
            case HIRAGANA, KATAKANA -> 6;
            case THAI, LAO, KHMER, MYANMAR -> 5;
            default -> WORD;
        };
    }
}
