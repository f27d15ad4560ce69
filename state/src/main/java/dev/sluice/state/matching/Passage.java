package dev.sluice.state.matching;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.primitives.Longs;
import java.text.Normalizer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * A text as {@link Contamination} compares it. {@link Words} makes a token of each character of a script that has no
 * spaces, so lengths are weighed here in words: a gram is four words' worth in any script.
 */
final class Passage {
    static final int GRAM = 4;

    /** Lengths are in twentieths of a word. */
    private static final int WORD = 20;

    /** Thai has no full stop, and puts a space between its sentences. Chinese puts nothing after "may I ask". */
    private static final Pattern SENTENCE_END =
            Pattern.compile("(?<!\\d)[.:]|[.:](?!\\d)|[?!;\"\n。？！：；，、“”「」]|(?<=\\p{IsThai})\\s|(?<=[请請][问問])");

    /** Accents, and the vowel marks that Hebrew and Arabic mostly leave out. The stroke of ≠ is none. */
    private static final Pattern OPTIONAL_MARK = Pattern.compile("[\\p{Mn}&&[\\u0300-\\u0337\\u0590-\\u06FF]]");

    /** Python's JSON spells all but ASCII so, as in a tool call's arguments. */
    private static final Pattern ESCAPE = Pattern.compile("\\\\u(\\p{XDigit}{4})");

    private final String text;
    private final long[] tokens;

    Passage(String spelt) {
        text = spelt.contains("\\u") ? ESCAPE.matcher(spelt).replaceAll(Passage::unescaped) : spelt;
        tokens = tokens(text);
    }

    private Passage(String text, long[] tokens) {
        this.text = text;
        this.tokens = tokens;
    }

    private static String unescaped(MatchResult escape) {
        return Matcher.quoteReplacement(Character.toString(Integer.parseInt(escape.group(1), 16)));
    }

    private static long[] tokens(String text) {
        if (CharMatcher.ascii().matchesAllOf(text)) {
            return Words.of(text);
        }
        // In upper case, ß is SS.
        String decomposed = Normalizer.normalize(text.toUpperCase(Locale.ROOT), Normalizer.Form.NFD);
        return Words.of(OPTIONAL_MARK.matcher(decomposed).replaceAll(""));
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
        int[] ends = gramEnds(size);
        int count = ends.length;
        long[] grams = new long[count];
        Arrays.setAll(grams, start -> Words.hash(tokens, start, ends[start]));
        Arrays.sort(grams);
        int distinct = 0;
        for (int i = 0; i < count; i++) {
            if (i == 0 || grams[i] != grams[i - 1]) {
                grams[distinct++] = grams[i];
            }
        }
        return Arrays.copyOf(grams, distinct);
    }

    /** Where the run of {@code size} words from each token ends, as far as there are such runs. */
    private int[] gramEnds(int size) {
        int[] ends = new int[tokens.length];
        int count = 0;
        for (int start = 0, end = 0, length = 0; start < tokens.length; length -= length(tokens[start++])) {
            while (end < tokens.length && length < size * WORD) {
                length += length(tokens[end++]);
            }
            if (length >= size * WORD) {
                ends[count++] = end;
            }
        }
        return Arrays.copyOf(ends, count);
    }

    /** A hash of the words that lie in none of these sorted grams. */
    long hashOutside(long[] grams) {
        BitSet inside = new BitSet();
        int[] ends = gramEnds(GRAM);
        for (int start = 0; start < ends.length; start++) {
            if (Arrays.binarySearch(grams, Words.hash(tokens, start, ends[start])) >= 0) {
                inside.set(start, ends[start]);
            }
        }
        long[] outside = IntStream.range(0, tokens.length)
                .filter(i -> !inside.get(i))
                .mapToLong(i -> tokens[i])
                .toArray();
        return Words.hash(outside, 0, outside.length);
    }

    boolean holds(Passage other) {
        return Longs.indexOf(tokens, other.tokens) >= 0;
    }

    /** Fields are joined as paragraphs, and a copy may have them in another order. */
    boolean holdsParagraphsOf(Passage other) {
        return Splitter.on("\n\n").splitToStream(other.text).map(Passage::new).allMatch(this::holds);
    }

    List<Passage> sentences() {
        return SENTENCE_END.splitAsStream(text).map(Passage::new).toList();
    }

    /** Whether the other text stands in this one with punctuation, or nothing, on both sides. */
    boolean holdsAsSentence(Passage other) {
        int[] ends = SENTENCE_END
                .splitAsStream("\n" + text)
                .mapToInt(sentence -> tokens(sentence).length)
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
