package dev.sluice.state.matching;

import java.text.Normalizer;
import java.util.Arrays;
import java.util.Locale;
import java.util.stream.IntStream;

/** Text as hashed words, so that case, punctuation, spacing and Unicode form make no difference. */
public final class Words {
    private static final long PRIME = 0x100000001b3L;

    private Words() {}

    /** In a script that is written without spaces, each character is a word. So is a sign such as + or =. */
    public static long[] of(String text) {
        String plain = Normalizer.normalize(text, Normalizer.Form.NFKC).toLowerCase(Locale.ROOT);
        long[] words = new long[plain.length()];
        int count = 0;
        boolean inWord = false;
        for (int i = 0; i < plain.length(); ) {
            int c = plain.codePointAt(i);
            i += Character.charCount(c);
            int type = Character.getType(c);
            if (type == Character.MATH_SYMBOL || isUnspaced(c)) {
                words[count++] = c;
                inWord = false;
            } else if (Character.isLetterOrDigit(c)
                    || type == Character.NON_SPACING_MARK
                    || type == Character.COMBINING_SPACING_MARK) {
                count += inWord ? 0 : 1;
                words[count - 1] = words[count - 1] * PRIME + c;
                inWord = true;
            } else if (type != Character.FORMAT) {
                inWord = false;
            }
        }
        return Arrays.copyOf(words, count);
    }

    /** The distinct runs of {@code n} words, each as a hash. Fewer words than that give none. */
    public static long[] grams(long[] words, int n) {
        return IntStream.rangeClosed(0, words.length - n)
                .mapToLong(start -> hash(words, start, start + n))
                .distinct()
                .toArray();
    }

    /** Stored near-duplicate signatures depend on this. */
    public static long hash(long[] values, int from, int to) {
        long hash = 0;
        for (int i = from; i < to; i++) {
            hash = mix(hash + values[i]);
        }
        return hash;
    }

    /** Spreads every bit over all 64, as SplitMix64 does. */
    public static long mix(long value) {
        long z = (value ^ (value >>> 30)) * 0xbf58476d1ce4e5b9L;
        z = (z ^ (z >>> 27)) * 0x94d049bb133111ebL;
        return z ^ (z >>> 31);
    }

    private static boolean isUnspaced(int c) {
        return c >= 0x0E00
                && switch (Character.UnicodeScript.of(c)) {
                    case HAN, HIRAGANA, KATAKANA, THAI, LAO, KHMER, MYANMAR -> true;
                    default -> false;
                };
    }
}
