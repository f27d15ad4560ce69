package dev.sluice.scorer.quality;

import dev.sluice.state.Example;
import dev.sluice.state.Message;
import dev.sluice.state.matching.Words;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Set;
import java.util.regex.Pattern;

/** The flaws that a reply's text shows, with no model. */
final class TextChecks {
    /** A loop is a run of words that comes this often in a row, and is at least this long in all. */
    private static final int LOOP_REPEATS = 3;

    private static final int LOOP_WORDS = 12;
    private static final int LONGEST_PERIOD = 200;

    /** A rule, a table or a matrix repeats single characters, so their loop must be longer. */
    private static final int LOOP_CHARACTERS = 200;

    /** A longer reply goes on to say something. */
    private static final int STOCK_CHARS = 400;

    private static final String APOLOGY =
            "(?:i(?:['’]m| am) (?:\\w+ )?(?:sorry|afraid)|i (?:\\w+ )?(?:apologi[sz]e|regret|understand|appreciate)|(?:my )?apologies"
                    + "|sorry|unfortunately|regrettably|thanks?|as an? (?:ai|artificial|(?:large )?language model))";
    private static final String UNABLE =
            "i(?: (?:\\w+ly |just )?(?:can(?:no|['’])t|can not|won['’]t|will not|do(?: no|n['’])t feel comfortable)"
                    + "|(?:['’]m| am) (?:unable|not (?:able|allowed|permitted|going|comfortable|designed|programmed)))(?: be able)?(?: to)? ";
    private static final String REQUESTED =
            "(?:help(?! but)|assist|provid|answer|comply|fulfil|do (?:that|this)|continue|complet|respond|generat|creat|engag"
                    + "|discuss|giv|shar|support|offer|proce|access|participat|writ)";
    private static final Pattern REFUSAL = Pattern.compile(
            "(?i)^[^\\p{L}\\p{N}]*(?:" + APOLOGY + ".{0,80}? )?(?:" + UNABLE + REQUESTED
                    + "|i(?: must| have to|['’]ll have to)? (?:\\w+ly )?decline\\b|i do(?: no|n['’])t have (?:access|the (?:cap)?ability|enough (?:info|context|data|detail))"
                    + "|th(?:is|at)(?: is|['’]s) not something i|(?:this|that|your) (?:\\w+ )?(?:violates|goes against|is against) (?:my|our))");
    private static final Pattern ERROR = Pattern.compile(
            "(?i)^[^\\p{L}\\p{N}]*(?:traceback \\(most recent call last\\)|(?:(?:api ?|[\\w.]*[._])?(?:error|exception)|[\\w.]+(?-i:Error|Exception))"
                    + "(?: code| \\d+)?[\"']? ?[:\\]](?! ?(?:null|false|none|0\\b|\"\"))|(?:http |error )?[45]\\d\\d:? "
                    + "(?:bad|too many|internal|service|gateway|unauthori[sz]ed|forbidden|not found)|internal server error|rate limit (?:reached|exceeded)"
                    + "|(?:the )?(?:api )?(?:request|connection|call|generation) (?:has |was )?(?:timed out|failed|refused|reset|aborted)"
                    + "|(?:the )?(?:service|server|model) (?:is )?(?:currently |temporarily )?(?:unavailable|overloaded)|too many requests"
                    + "|failed to (?:generate|fetch|connect|get a response)|you(?: have|['’]ve)? exceeded your|this model['’]s maximum context"
                    + "|an (?:\\w+ )?error (?:has )?occurred|(?:oops\\W+)?something went wrong[.,!])");

    private static final Pattern CODE_FENCE = Pattern.compile("`{3,}");

    private TextChecks() {}

    static Set<Flaw> of(Example example) {
        Set<Flaw> flaws = EnumSet.noneOf(Flaw.class);
        for (Message turn : example.messages()) {
            if (turn.isScored()) {
                String text = turn.content().strip();
                if (loops(text) || loops(turn.reasoning())) {
                    flaws.add(Flaw.LOOPING);
                }
                if (text.length() <= STOCK_CHARS && REFUSAL.matcher(text).lookingAt()) {
                    flaws.add(Flaw.REFUSAL);
                }
                if (ERROR.matcher(text).lookingAt() && (text.length() <= STOCK_CHARS || text.startsWith("Traceback"))) {
                    flaws.add(Flaw.ERROR_MESSAGE);
                }
                if (CODE_FENCE.matcher(text).results().count() % 2 == 1) {
                    flaws.add(Flaw.CUT_OFF);
                }
            }
        }
        return flaws;
    }

    /** The run must also be a quarter of the text, so that a row of zeros in a long answer is none. */
    private static boolean loops(String text) {
        long[] words = Words.of(text);
        for (int period = 1; period <= Math.min(LONGEST_PERIOD, words.length / LOOP_REPEATS); period++) {
            int needed = Math.max(Math.max(LOOP_WORDS, LOOP_REPEATS * period), words.length / 4);
            int run = period;
            for (int i = period; i < words.length; i++) {
                run = words[i] == words[i - period] ? run + 1 : period;
                if (run >= needed && (run >= LOOP_CHARACTERS || hasWord(words, i - period, i))) {
                    return true;
                }
            }
        }
        return false;
    }

    /** A word of one character is its code point. In a script that has no spaces, it counts as a word all the same. */
    private static boolean hasWord(long[] words, int from, int to) {
        return Arrays.stream(words, from, to)
                .anyMatch(word -> word < 0
                        || word > Character.MAX_CODE_POINT
                        || (word > Byte.MAX_VALUE && Character.getType((int) word) != Character.MATH_SYMBOL));
    }
}
