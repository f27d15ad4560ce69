package dev.sluice.app.evaluate;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** What a {@link PruningTrial} found, and what to tell a user about it. */
public final class PruningForecast {
    /** The fine-tunes had {@code rows} of the training set's {@code all}, and {@code dropped} of those are dropped rows. */
    record Sample(int rows, int dropped, int all) {}

    private final Forecast againstNothing;
    private final Forecast againstRandom;
    private final Sample sample;

    PruningForecast(Forecast againstNothing, Forecast againstRandom, Sample sample) {
        this.againstNothing = againstNothing;
        this.againstRandom = againstRandom;
        this.sample = sample;
    }

    /** The verdict first, and then its figures and what to do. */
    public List<String> lines(String target) {
        List<String> lines = new ArrayList<>();
        lines.add(target + ": " + summary());
        lines.add("  " + sentence(againstRandom, "dropping as many at random"));
        lines.add("  The difference in loss, with its 95%% interval, is %s from dropping nothing, and %s from random."
                .formatted(
                        againstNothing.whole().difference().describe(),
                        againstRandom.whole().difference().describe()));
        lines.add("  " + method());
        warning().ifPresent(warning -> lines.add("  " + warning));
        return lines;
    }

    private String summary() {
        return sentence(againstNothing, "dropping nothing");
    }

    private static String sentence(Forecast forecast, String other) {
        TrialLosses whole = forecast.whole();
        String losses = String.format(Locale.ROOT, "a loss of %.3f against %.3f", whole.after(), whole.random());
        return switch (whole.verdict()) {
            case BETTER ->
                "Dropping these rows trains better than " + other + ", to " + losses + forecast.reservations() + ".";
            case WORSE -> "Dropping these rows trains worse than " + other + ", to " + losses + ".";
            case UNCLEAR ->
                "It is unclear whether dropping these rows trains better than " + other + ": " + losses
                        + " may be chance.";
        };
    }

    private String method() {
        String trained = sample.rows < sample.all
                ? String.format(Locale.ROOT, "%d of the %,d rows", sample.rows, sample.all)
                : "the " + sample.rows + " rows";
        return "Measured on %d of the target's rows, after fine-tuning on %s, with and without the %d dropped among them."
                .formatted(againstNothing.whole().rows(), trained, sample.dropped);
    }

    private Optional<String> warning() {
        TrialLosses whole = againstNothing.whole();
        if (whole.rows() < Forecast.ENOUGH_ROWS) {
            return Optional.of("The target has too few rows (%d) for this to be trusted. Give it %d or more."
                    .formatted(whole.rows(), Forecast.ENOUGH_ROWS));
        }
        return switch (whole.verdict()) {
            case BETTER -> Optional.empty();
            case WORSE -> Optional.of("Train on the whole set, or drop fewer rows.");
            case UNCLEAR ->
                Optional.of(
                        "No gain was shown, so keep the whole set unless you read the dropped rows and find them wrong.");
        };
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("summary", summary())
                .put("method", method())
                .put("warning", warning().orElse(null))
                .put("rows", againstNothing.whole().rows())
                .put("trained_rows", sample.rows)
                .put("dropped_rows", sample.dropped);
        json.set("against_nothing", toJson(againstNothing));
        return json.set("against_random", toJson(againstRandom));
    }

    private static ObjectNode toJson(Forecast forecast) {
        ObjectNode json = toJson(forecast.whole());
        ObjectNode parts = json.putObject("parts");
        forecast.parts().forEach((name, part) -> parts.set(name, toJson(part)));
        return json;
    }

    private static ObjectNode toJson(TrialLosses losses) {
        ObjectNode json = Json.object()
                .put("verdict", losses.verdict().toString())
                .put("before", losses.before())
                .put("after", losses.after())
                .put("baseline", losses.random());
        losses.subsets().forEach(json.putArray("baseline_runs")::add);
        return json.set("difference", losses.difference().toJson());
    }
}
