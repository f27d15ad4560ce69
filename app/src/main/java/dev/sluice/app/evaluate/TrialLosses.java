package dev.sluice.app.evaluate;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.math.Stats;
import com.google.common.primitives.Doubles;
import dev.sluice.state.Json;
import java.util.List;
import java.util.Locale;

/**
 * What a trial measured on a target, or on one of its parts.
 *
 * @param rows the target's rows that the losses are of
 * @param before with no training
 * @param after after training on the selection
 * @param subsets after training on each random subset
 */
record TrialLosses(int rows, double before, double after, List<Double> subsets, Difference difference) {
    /** The rows that judge a selection also chose it, and a selection can fit the quirks of fewer than these. */
    static final int LEAST_ROWS = 8;

    static TrialLosses of(double before, List<Difference.Stratum> strata) {
        return new TrialLosses(
                strata.stream().mapToInt(part -> part.selection()[0].length).sum(),
                before,
                Stats.meanOf(Difference.means(strata, Difference.Stratum::selection)),
                Doubles.asList(Difference.means(strata, Difference.Stratum::random)),
                Difference.of(strata));
    }

    double random() {
        return Stats.meanOf(subsets);
    }

    Verdict verdict() {
        if (rows < LEAST_ROWS) {
            return Verdict.UNCLEAR;
        }
        return difference.high() < 0 ? Verdict.BETTER : difference.low() > 0 ? Verdict.WORSE : Verdict.UNCLEAR;
    }

    String describe() {
        return String.format(
                Locale.ROOT,
                "%.3f untrained, %.3f after random rows, %.3f after the selection (95%% interval %.3f to %.3f)",
                before,
                random(),
                after,
                low(),
                high());
    }

    /** The interval lies wholly below {@link #random} if the selection is better. No loss is below zero. */
    private double low() {
        return Math.max(0, random() + difference.low());
    }

    private double high() {
        return random() + difference.high();
    }

    ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("verdict", verdict().toString())
                .put("before", before)
                .put("random", random())
                .put("after", after);
        json.putArray("interval").add(low()).add(high());
        subsets.forEach(json.putArray("random_subsets")::add);
        return json.put("rows", rows);
    }
}
