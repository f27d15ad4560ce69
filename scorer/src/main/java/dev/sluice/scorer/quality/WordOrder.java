package dev.sluice.scorer.quality;

import com.google.common.base.Splitter;
import java.util.List;
import java.util.regex.Pattern;

/** Takes a text apart into words, and puts them together in another order. Where a script has no spaces, a character is a word. */
public final class WordOrder {
    private static final String UNSPACED =
            "[\\p{IsHan}\\p{IsHiragana}\\p{IsKatakana}\\p{IsThai}\\p{IsLao}\\p{IsKhmer}\\p{IsMyanmar}]";
    private static final Splitter WORDS = Splitter.on(Pattern.compile(" |(?<=.)(?=" + UNSPACED + ")(?!\\p{M})"));
    private static final Pattern STARTS_UNSPACED = Pattern.compile(UNSPACED);

    private WordOrder() {}

    /** Line breaks and punctuation stay in their words. */
    public static List<String> split(String text) {
        return WORDS.splitToList(text);
    }

    public static String join(List<String> words) {
        StringBuilder text = new StringBuilder();
        for (int i = 0; i < words.size(); i++) {
            text.append(i == 0 || STARTS_UNSPACED.matcher(words.get(i)).lookingAt() ? "" : " ")
                    .append(words.get(i));
        }
        return text.toString();
    }
}
