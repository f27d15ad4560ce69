package dev.sluice.ingest.schema;

import dev.sluice.ingest.io.BadRowException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Settles whether the numeric answers of one file count from 0, count from 1, or are an option's own text. Rows are
 * tallied first, and read again once they have told. Each pair of an options field and an answer field has its own tally.
 */
final class AnswerNumbers {
    /** For a row that comes alone, and so has no file to tell. */
    static final AnswerNumbers NO_FILE = new AnswerNumbers().ended();

    /** After this many telling rows, a long file need not wait for its end. */
    private static final int ENOUGH = 2000;

    /** Answers that are outnumbered by more than this are bad rows, and no evidence. */
    private static final int ODDS = 20;

    /** Answers that are 0, that are the count of options, that can only be a text, and that can only be a place. */
    private static final class Tally {
        private long zeros;
        private long tops;
        private long texts;
        private long places;
    }

    private final Map<List<String>, Tally> tallies = new HashMap<>();
    private final Set<Tally> unsettled = new HashSet<>();
    private boolean ended;

    /** Whether some row so far was read only provisionally. */
    boolean isUnsettled() {
        return !ended && !unsettled.isEmpty();
    }

    AnswerNumbers ended() {
        ended = true;
        return this;
    }

    /** The index of the option that is meant, which may be out of range. {@code number} and {@code byText} may be -1. */
    int index(OptionList options, Field answer, int number, int byText, RowReading reading) {
        List<String> key = List.of(options.fields().get(0).path(), answer.path());
        Tally tally = ended ? tallies.getOrDefault(key, new Tally()) : tallies.computeIfAbsent(key, k -> new Tally());
        boolean place = number >= 0 && number <= options.texts().size();
        if (!ended && tally.zeros + tally.tops + tally.texts < ENOUGH) {
            tally.zeros += number == 0 ? 1 : 0;
            tally.tops += number == options.texts().size() ? 1 : 0;
            tally.texts += !place && byText >= 0 ? 1 : 0;
            tally.places += place && byText < 0 ? 1 : 0;
            if (place) {
                unsettled.add(tally);
                return 0;
            }
        } else if (!ended) {
            unsettled.remove(tally);
        }
        boolean text = byText >= 0 && (tally.places == 0 || tally.texts > tally.places);
        boolean from0 = tally.tops == 0 || tally.zeros > ODDS * tally.tops;
        boolean from1 = tally.zeros == 0 || tally.tops > ODDS * tally.zeros;
        if (!place || (text && (tally.texts > 0 || !(from0 || from1)))) {
            return byText;
        }
        boolean shown = from0 != from1;
        boolean told = reading.columns.answersFrom().isPresent();
        int expected = reading.columns.answersFrom().orElse(0);
        int first = shown ? (from0 ? 0 : 1) : expected;
        boolean list = options.fields().size() == 1;
        boolean spelt = answer.value().isTextual() && FieldNames.REPLIES.contains(answer.path());
        if (!told && text && byText != number - first && (spelt || first == 1 || !list)) {
            if (spelt && options.fields().get(0).value().isContainerNode()) {
                return byText;
            }
            throw unclear(answer, "which is the text of one option and may be the number of another");
        } else if (!told && !from0 && !from1) {
            throw unclear(answer, "and some of the file's answers count from 0, and others from 1");
        } else if (!told && !shown && !list) {
            throw unclear(answer, "and nothing shows whether the answers count from 0 or from 1");
        } else if (!told && !shown) {
            reading.caveats.add("the answer is a number, and no row shows where the count starts. Sluice counts"
                    + " from 0, as the hub does. If the answers count from 1, use --answers-from 1.");
        } else if (!shown) {
            reading.caveats.add("the answer is a number that counts from " + first + ", as --answers-from says.");
        } else if (first != expected) {
            reading.caveats.add("the answer is a number that counts from " + first + ", as the file shows.");
        }
        return number - first;
    }

    private static BadRowException unclear(Field answer, String why) {
        return new BadRowException(
                "bad_choice",
                answer.name() + " is " + answer.word() + ", " + why
                        + ". Read the file with --answers-from 0 or --answers-from 1, or write each answer as a letter.");
    }
}
