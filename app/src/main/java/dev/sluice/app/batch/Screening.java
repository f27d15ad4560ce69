package dev.sluice.app.batch;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.selector.screen.Screen;
import dev.sluice.state.Json;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** What a screened run left unscored, and what its audit found for each of the targets. */
public record Screening(List<EncodedRow> skipped, List<String> targets, Screen.Outcome outcome) {
    public String describe() {
        if (skipped.isEmpty()) {
            return "Screening skipped nothing: every row was scored.";
        }
        String left = IntStream.range(0, targets.size())
                .mapToObj(i -> String.format(
                        Locale.ROOT, "%.0f%% for %s", 100 * outcome.left().get(i), targets.get(i)))
                .collect(Collectors.joining(", "));
        return String.format(Locale.ROOT, "Screening skipped %,d rows. ", skipped.size())
                + (outcome.audited() == 0
                        ? "None was audited."
                        : "An audit of " + outcome.audited() + " random ones puts the gain left in them at about "
                                + left + ".")
                + (outcome.capped() ? " It stopped at the cap: run it again with a higher one to gain more." : "");
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("rounds", outcome.rounds().size())
                .put("audited", outcome.audited())
                .put("capped", outcome.capped());
        ObjectNode left = json.putObject("gain_left");
        for (int i = 0; i < targets.size(); i++) {
            left.put(
                    targets.get(i),
                    outcome.audited() == 0 && !skipped.isEmpty()
                            ? null
                            : outcome.left().get(i));
        }
        return json;
    }
}
