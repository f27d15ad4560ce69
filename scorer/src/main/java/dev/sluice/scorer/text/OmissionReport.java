package dev.sluice.scorer.text;

import dev.sluice.state.Example;
import dev.sluice.state.Progress;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Tells the user what the template drops: the first row of each kind at once, and then how many rows. */
final class OmissionReport {
    /** A service never ends, so it cannot remember every row. */
    private static final int MOST_ROWS = 1_000_000;

    private final Progress progress;
    private final Set<Long> seen = new HashSet<>();
    private final Map<Omission, Integer> counts = new EnumMap<>(Omission.class);
    private int nextInterim = 100;

    OmissionReport(Progress progress) {
        this.progress = progress;
    }

    /** A row counts once, however often it is encoded. */
    synchronized void add(Example example, Set<Omission> omitted) {
        if (omitted.isEmpty()
                || seen.size() == MOST_ROWS
                || !seen.add(example.contentHash().asLong() + example.place().hashCode())) {
            return;
        }
        List<String> first = omitted.stream()
                .sorted()
                .filter(kind -> !counts.containsKey(kind))
                .map(Omission::phrase)
                .toList();
        omitted.forEach(kind -> counts.merge(kind, 1, Integer::sum));
        if (!first.isEmpty()) {
            progress.remark("%s: the chat template drops %s. Another --chat-template may keep more."
                    .formatted(
                            example.place().isEmpty() ? example.id() : example.place(), String.join(" and ", first)));
        }
        if (seen.size() == nextInterim) {
            nextInterim *= 10;
            progress.remark("So far the chat template has dropped " + totals());
        }
    }

    synchronized void finish() {
        if (!counts.isEmpty()) {
            progress.remark("The chat template dropped " + totals());
            counts.clear();
        }
    }

    private String totals() {
        return counts.entrySet().stream()
                .map(kind -> String.format(
                        Locale.ROOT,
                        "%s in %s%,d row%s",
                        kind.getKey().phrase(),
                        seen.size() == MOST_ROWS ? "at least " : "",
                        kind.getValue(),
                        kind.getValue() == 1 ? "" : "s"))
                .collect(Collectors.joining(", ", "", "."));
    }
}
