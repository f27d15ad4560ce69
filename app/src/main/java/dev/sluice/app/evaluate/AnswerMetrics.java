package dev.sluice.app.evaluate;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import com.google.common.collect.Multisets;
import dev.sluice.state.Json;
import java.math.BigDecimal;
import java.text.Normalizer;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Exact match and F1 of what a model wrote, by GSM8K's rule and by SQuAD's. */
final class AnswerMetrics {
    private static final int MOST_WORDS = 12;
    private static final Pattern STATED = Pattern.compile("(?:####|[Tt]he answer is:?) *(\\S.*?)\\.?\\s*\\z");
    private static final Pattern NUMBER =
            Pattern.compile("(?:(?<!\\d)[-−–]\\$?)?(?:\\d[\\d,]*(?:\\.\\d+)?|(?<![\\w.)])\\.\\d+)");

    /** In a script that has no spaces, each character counts as a word. */
    private static final String UNSPACED = "\\p{IsHan}\\p{IsHiragana}\\p{IsKatakana}\\p{IsThai}";

    private static final Pattern WORD = Pattern.compile("[" + UNSPACED + "]\\p{M}*|[^\\s\\p{Z}" + UNSPACED + "]+");

    private static final Pattern THOUGHT = Pattern.compile("(?s)\\A.*</think>");

    /** All but a number's sign, decimal point and fraction bar, and the signs that end a name such as A- or C++. */
    private static final Pattern PUNCTUATION =
            Pattern.compile("(?!(?<!\\w)-[$.]?\\d|(?<!\\p{L})[./]\\d|(?<=[a-z]\\+?)[-+#]++(?!\\w))[\\p{Punct}\\p{P}]");

    private static final Comparator<JsonNode> SAME_VALUE =
            (one, other) -> one.isNumber() && other.isNumber() && (one.isDouble() || other.isDouble())
                    ? Double.compare(one.asDouble(), other.asDouble())
                    : one.equals(other) ? 0 : 1;

    private AnswerMetrics() {}

    /** What follows "####" or "The answer is" on the last line. */
    static Optional<String> stated(String reply) {
        return STATED.matcher(reply).results().map(match -> match.group(1)).findFirst();
    }

    static boolean isNumber(String text) {
        return NUMBER.matcher(text).matches();
    }

    static boolean isShort(String reply) {
        int words = words(reply).size();
        return words > 0 && words <= MOST_WORDS;
    }

    /** Whether the last number written is the answer. */
    static boolean endsWithNumber(String written, String answer) {
        return NUMBER.matcher(written)
                .results()
                .map(MatchResult::group)
                .reduce((earlier, later) -> later)
                .filter(last -> value(last).compareTo(value(answer)) == 0)
                .isPresent();
    }

    /** If the answer is a list or an object in JSON, what is written must have the same data. */
    static boolean matches(String written, String answer) {
        return json(answer)
                .map(wanted -> json(written)
                        .filter(given -> given.equals(SAME_VALUE, wanted))
                        .isPresent())
                .orElseGet(() -> words(written).equals(words(answer)));
    }

    private static Optional<JsonNode> json(String text) {
        try {
            return Optional.of(Json.MAPPER.readTree(THOUGHT.matcher(text).replaceFirst("")))
                    .filter(JsonNode::isContainerNode);
        } catch (JsonProcessingException notJson) {
            return Optional.empty();
        }
    }

    /** JSON is given spaces between its values, however it was written. */
    private static String spaced(String text) {
        return json(text).map(JsonNode::toPrettyString).orElse(text);
    }

    /** The harmonic mean of precision and recall, over words. */
    static double f1(String written, String answer) {
        Multiset<String> given = HashMultiset.create(words(spaced(written)));
        Multiset<String> wanted = HashMultiset.create(words(spaced(answer)));
        return 2.0 * Multisets.intersection(given, wanted).size() / (given.size() + wanted.size());
    }

    private static BigDecimal value(String number) {
        return new BigDecimal(plain(number).replaceAll("[,$]", ""));
    }

    /** With ASCII for full-width forms and for minus signs. */
    private static String plain(String text) {
        return Normalizer.normalize(text, Normalizer.Form.NFKC).replaceAll("[−–]", "-");
    }

    /** Without a thought, case, punctuation or articles. A lone "A" is an option's letter. */
    private static List<String> words(String text) {
        String answer = plain(THOUGHT.matcher(text).replaceFirst("")).toLowerCase(Locale.ROOT);
        List<String> all = WORD.matcher(PUNCTUATION.matcher(answer).replaceAll(""))
                .results()
                .map(MatchResult::group)
                .toList();
        return all.size() == 1 || answer.matches("(?s).*[" + UNSPACED + "].*")
                ? all
                : all.stream().filter(word -> !word.matches("an?|the")).toList();
    }
}
