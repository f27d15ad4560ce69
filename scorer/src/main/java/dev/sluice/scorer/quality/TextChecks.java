package dev.sluice.scorer.quality;

import dev.sluice.state.Example;
import dev.sluice.state.Message;
import dev.sluice.state.matching.Words;
import java.util.EnumSet;
import java.util.Set;
import java.util.regex.Pattern;

/** The flaws that a reply's text shows, with no model. */
final class TextChecks {
    /** A loop is a run of words that comes this often in a row, and is at least this long in all. */
    private static final int LOOP_REPEATS = 3;

    private static final int LOOP_WORDS = 12;
    private static final int LONGEST_PERIOD = 200;

    /** A longer reply goes on to say something. */
    private static final int STOCK_CHARS = 400;

    private static final Pattern REFUSAL = Pattern.compile(
            "(?i)^\\W*(?:(?:i(?:['’]m| am) (?:\\w+ )?(?:sorry|afraid)|i apologi[sz]e|sorry|unfortunately|as an? (?:ai|artificial|(?:large )?language model))[^.!?]{0,60}?[,.]? (?:but )?)?"
                    + "i(?: (?:can(?:no|['’])t|can not|won['’]t|will not|must decline)|(?:['’]m| am) (?:unable|not able|not allowed))"
                    + "(?: be able)?(?: to)? (?:help|assist|provide|answer|comply|fulfil|do that|do this|continue|complete|respond|generate|create|engage|discuss)");

    private static final Pattern ERROR = Pattern.compile(
            "(?i)^\\W*(?:traceback \\(most recent call last\\)|[\\w.]*(?:error|exception)(?: code)?[\"']? ?:|(?:http |error )?[45]\\d\\d:? "
                    + "(?:bad|too many|internal|service|gateway|unauthori[sz]ed|forbidden|not found)|internal server error|rate limit (?:reached|exceeded)"
                    + "|(?:the )?request timed out|an (?:unexpected )?error (?:has )?occurred|something went wrong[.,!])");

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
                if (run >= needed) {
                    return true;
                }
            }
        }
        return false;
    }
}
