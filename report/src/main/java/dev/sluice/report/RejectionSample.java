package dev.sluice.report;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;

/** How many rejections there are of one kind, and the latest few. */
public record RejectionSample(long count, List<Rejection> latest) {
    public static final RejectionSample NONE = new RejectionSample(0, List.of());
    private static final int KEPT = 20;

    RejectionSample with(Rejection rejection) {
        List<Rejection> kept = new ArrayList<>(List.of(rejection));
        kept.addAll(latest.subList(0, Math.min(latest.size(), KEPT - 1)));
        return new RejectionSample(count + 1, kept);
    }

    public static void add(Map<String, RejectionSample> samples, String kind, Rejection rejection) {
        samples.put(kind, samples.getOrDefault(kind, NONE).with(rejection));
    }

    /** {@code [{"reason","count","examples"}]}, the commonest reason first. */
    public static ArrayNode byReason(Map<String, RejectionSample> samples) {
        ArrayNode json = Json.MAPPER.createArrayNode();
        new TreeMap<>(samples)
                .entrySet().stream()
                        .sorted(Comparator.comparingLong(
                                entry -> -entry.getValue().count()))
                        .forEach(entry -> json.addObject()
                                .put("reason", entry.getKey())
                                .setAll(entry.getValue().toJson(id -> Optional.empty())));
        return json;
    }

    /** {@code {"count","examples"}}, with the prompt of each example that is still known. */
    public ObjectNode toJson(Function<String, Optional<Example>> examples) {
        ObjectNode json = Json.object().put("count", count);
        ArrayNode rows = json.putArray("examples");
        for (Rejection rejection : latest) {
            ObjectNode row = rejection.toJson();
            examples.apply(rejection.id()).ifPresent(example -> row.put("prompt", Excerpt.prompt(example)));
            rows.add(row);
        }
        return json;
    }
}
