package dev.sluice.app.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Counts rejections by reason, and keeps the first of each. */
public final class RejectionSummary implements Consumer<Rejection> {
    private final Map<String, Long> counts = new TreeMap<>();
    private final Map<String, Rejection> firsts = new LinkedHashMap<>();

    @Override
    public void accept(Rejection rejection) {
        counts.merge(rejection.reason(), 1L, Long::sum);
        firsts.putIfAbsent(rejection.reason(), rejection);
    }

    public long total() {
        return counts.values().stream().mapToLong(count -> count).sum();
    }

    public @Nullable Rejection first() {
        return firsts.values().stream().findFirst().orElse(null);
    }

    /** One line for each reason, with an instance of it. */
    public void showExamples(Console console) {
        counts.forEach((reason, count) ->
                console.remark("Rejected " + count + " as " + reason + ", such as " + firsts.get(reason)));
    }

    /** One line in all, for when every rejection has been shown. */
    public void showCounts(Console console) {
        if (total() > 1) {
            console.remark(counts.entrySet().stream()
                    .map(count -> count.getValue() + " " + count.getKey())
                    .collect(Collectors.joining(", ", "Rejected " + total() + " rows: ", ".")));
        }
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object();
        counts.forEach(json::put);
        return json;
    }
}
