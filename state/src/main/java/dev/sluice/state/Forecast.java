package dev.sluice.state;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * A target's loss before and after training on a selection, with a 95% interval for the choice of the target's rows.
 *
 * @param rows the target's rows on which it rests
 * @param heldOut whether each row judged a selection that was made without it
 * @param curve the forecast for the selection's first rows, from none to all
 */
public record Forecast(double before, int rows, boolean heldOut, List<Point> curve) {
    /** Fewer rows say little of their own spread, and a selection fits their quirks. */
    private static final int ENOUGH_ROWS = 16;

    /** As a share of the loss. */
    private static final double SLIGHT_GAIN = 0.02;

    public record Point(int admitted, double after, double low, double high) {}

    public Point end() {
        return curve.get(curve.size() - 1);
    }

    /** What a user should know before trusting the selection. */
    public Optional<String> warning() {
        if (rows < ENOUGH_ROWS) {
            return Optional.of("The target has too few rows (" + rows
                    + ") for a selection or a forecast to be trusted. Give it " + ENOUGH_ROWS + " or more.");
        }
        if (end().admitted == 0 || end().high < before) {
            return Optional.empty();
        }
        return Optional.of(
                end().after > (1 - SLIGHT_GAIN) * before
                        ? "The pool has shown nothing that helps this target more than random rows. If it has none of the target's kind, add some."
                        : "The gain is too uncertain to count on: the interval includes none at all. Give the target more rows.");
    }

    /** As in "1.959 before, 1.410 after (95% interval 1.270 to 1.566)". */
    public String describe() {
        return String.format(
                Locale.ROOT,
                "%.3f before, %.3f after (95%% interval %.3f to %.3f)",
                before,
                end().after,
                end().low,
                end().high);
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object().put("before", before).put("after", end().after);
        json.putArray("interval").add(end().low).add(end().high);
        return json.put("rows", rows)
                .put("held_out", heldOut)
                .put("warning", warning().orElse(null));
    }
}
