package dev.sluice.app.batch;

import dev.sluice.state.Rejection;
import dev.sluice.state.influence.GivenRows;
import dev.sluice.state.influence.GivenStart;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * What the given rows did to one target's selection.
 *
 * @param copies the candidates that were kept out for copying one of them
 */
public record GivenOutcome(GivenRows rows, GivenStart start, List<Rejection> copies) {
    /** For the summary; none if no row was given. */
    List<String> lines() {
        List<String> lines = new ArrayList<>();
        if (rows.count() > 0) {
            lines.add(String.format(
                    Locale.ROOT,
                    "  The selection adds to the given rows (%,d) and holds none of them, so train on both.",
                    rows.count()));
        }
        if (!copies.isEmpty()) {
            lines.add(String.format(Locale.ROOT, "  Kept out %,d for copying a given row.", copies.size()));
        }
        return lines;
    }
}
