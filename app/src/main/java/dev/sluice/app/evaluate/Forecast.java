package dev.sluice.app.evaluate;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** What a {@link Trial} found, and what to tell a user about it. */
public final class Forecast {
    /** Fewer rows than these make a poor target. */
    static final int ENOUGH_ROWS = 16;

    /**
     * How many rows there were.
     *
     * @param copies those of the chosen that copy a row of the target, and so were not trained on
     * @param trained those of the chosen that were trained on
     */
    record Sizes(int pool, int chosen, int copies, int trained) {
        boolean sampled() {
            return trained < chosen - copies;
        }
    }

    private final TrialLosses whole;
    private final Map<String, TrialLosses> parts;
    private final Sizes sizes;
    private final GivenSplit.Sizes given;

    /** {@code parts} has those that have a name. */
    Forecast(TrialLosses whole, Map<String, TrialLosses> parts, Sizes sizes, GivenSplit.Sizes given) {
        this.whole = whole;
        this.parts = parts;
        this.sizes = sizes;
        this.given = given;
    }

    TrialLosses whole() {
        return whole;
    }

    Map<String, TrialLosses> parts() {
        return parts;
    }

    /** The verdict first, and then its figures and what to try. */
    public List<String> lines(String target) {
        List<String> lines = new ArrayList<>();
        lines.add(target + ": " + summary());
        lines.add("  The target's loss is " + whole.describe() + ".");
        if (parts.size() > 1) {
            parts.forEach(
                    (name, part) -> lines.add("    %s is %s: %s.".formatted(name, part.verdict(), part.describe())));
        }
        lines.add("  " + method());
        warning().ifPresent(warning -> lines.add("  " + warning));
        return lines;
    }

    private String summary() {
        String losses = String.format(Locale.ROOT, "a loss of %.3f against %.3f", whole.after(), whole.random());
        return switch (whole.verdict()) {
            case BETTER -> "This selection trains better than random rows, to " + losses + reservations() + ".";
            case WORSE -> "This selection trains worse than random rows, to " + losses + ".";
            case UNCLEAR ->
                "It is unclear whether this selection trains better than random rows: " + losses + " may be chance.";
        };
    }

    /** What a verdict of better must not hide. */
    String reservations() {
        List<String> reservations = new ArrayList<>();
        if (!partsThatAre(Verdict.WORSE).isEmpty()) {
            reservations.add("it is worse on " + partsThatAre(Verdict.WORSE));
        }
        if (whole.after() > whole.before()) {
            reservations.add("the untrained model is better still");
        }
        return reservations.isEmpty() ? "" : ", but " + String.join(", and ", reservations);
    }

    private String method() {
        String trained = sizes.sampled()
                ? String.format(Locale.ROOT, "a sample of %d of the selection's %,d rows", sizes.trained, sizes.chosen)
                : "the selection's " + sizes.trained + (sizes.trained == 1 ? " row" : " rows");
        String method = "Measured on %d of the target's rows, after fine-tuning on %s and on %d random subsets."
                        .formatted(whole.rows(), trained, whole.subsets().size())
                + given.describe();
        return sizes.copies == 0
                ? method
                : method + " No fine-tune had a copy of a target row, of which the selection has " + sizes.copies + ".";
    }

    private Optional<String> warning() {
        List<String> advice = new ArrayList<>();
        int targetRows = whole.rows() + given.spared();
        if (targetRows < ENOUGH_ROWS) {
            advice.add(
                    "The target has too few rows (%d) for a selection or a forecast to be trusted. Give it %d or more."
                            .formatted(targetRows, ENOUGH_ROWS));
        }
        if (whole.rows() >= TrialLosses.LEAST_ROWS) {
            remedy().ifPresent(advice::add);
        }
        if (whole.after() > whole.before()) {
            advice.add(
                    given.spared() > 0
                            ? "Training raised the target's loss, even with its own rows, so keep the model as it is."
                            : "Training raised the target's loss, so train on the target's own rows too, or not at all.");
        }
        return advice.isEmpty() ? Optional.empty() : Optional.of(String.join(" ", advice));
    }

    private Optional<String> remedy() {
        if (whole.verdict() == Verdict.BETTER) {
            String others = String.join(", ", namesOfParts(Verdict.WORSE, Verdict.UNCLEAR));
            return others.isEmpty()
                    ? Optional.empty()
                    : Optional.of(
                            "No gain was shown on " + others
                                    + ". Give such a part more --weight or more examples, or add rows of its kind to the pool.");
        }
        if (2L * sizes.chosen > sizes.pool) {
            return Optional.of(
                    "The selection is most of the pool, so random rows are largely the same rows. Lower the budget, or add rows to the pool.");
        }
        return Optional.of(
                whole.verdict() == Verdict.WORSE
                        ? "Do not train on it as it is. Read it for broken rows, and for near copies, which --near-duplicates keeps out. Then try another --method."
                        : "Add rows of the target's kind to the pool, or try another budget. 'sluice evaluate' with more --seeds can tell a smaller gain from chance.");
    }

    private String partsThatAre(Verdict verdict) {
        return String.join(" and ", namesOfParts(verdict));
    }

    private List<String> namesOfParts(Verdict... verdicts) {
        return parts.entrySet().stream()
                .filter(part -> List.of(verdicts).contains(part.getValue().verdict()))
                .map(Map.Entry::getKey)
                .toList();
    }

    public ObjectNode toJson() {
        ObjectNode json = whole.toJson()
                .put("summary", summary())
                .put("method", method())
                .put("warning", warning().orElse(null))
                .put("held_out", false) // The rows that judge the selection also chose it.
                .put("trained_rows", sizes.trained)
                .put("sampled", sizes.sampled())
                .put("copies", sizes.copies)
                .put("given_trained", given.trained())
                .put("given_held_out", given.heldOut());
        ObjectNode byPart = json.putObject("parts");
        parts.forEach((name, part) -> byPart.set(name, part.toJson()));
        return json;
    }
}
