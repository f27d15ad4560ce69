package dev.sluice.report;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The {@code report.html} of {@code prune}. It is {@link Report}'s page, drawn by another script. */
public final class PruningReport {
    private static final int DROPPED_SHOWN = 2000;

    private PruningReport() {}

    /** {@code run} is pruning.json. {@code reasons} starts with the line of reasons.jsonl for each of the {@code dropped}. */
    public static String html(
            JsonNode run, List<Example> dropped, List<ObjectNode> reasons, List<Rejection> rejections) {
        ObjectNode data = Json.object().put("ranked", dropped.size());
        List.of("target", "counts", "estimate", "forecast").forEach(field -> data.set(field, run.get(field)));
        data.set("run", RunFacts.of(run));
        ArrayNode rows = data.putArray("dropped");
        for (int i = 0; i < Math.min(dropped.size(), DROPPED_SHOWN); i++) {
            rows.add(Excerpt.of(dropped.get(i)).<ObjectNode>setAll(reasons.get(i)));
        }
        Map<String, RejectionSample> samples = new HashMap<>();
        Lists.reverse(rejections).forEach(rejection -> RejectionSample.add(samples, rejection.reason(), rejection));
        data.set("rejections", RejectionSample.byReason(samples));
        return Report.render(data, "Pruning", "reasons.jsonl", "pruning.js");
    }
}
