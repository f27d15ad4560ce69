package dev.sluice.state;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;

/** The final decision to add a candidate to a target's selection. Rounds and ranks start at 1. */
public record Admission(String target, int round, long rank, Example example, Marginal marginal) {
    public ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("target", target)
                .put("round", round)
                .put("rank", rank)
                .put("id", example.id())
                .put("marginal", marginal.total())
                .put("first_order", marginal.firstOrder())
                .put("interaction", marginal.interaction())
                .put("self", marginal.self());
        json.setAll(example.toJson());
        if (!example.layout().isEmpty()) {
            json.put("layout", example.layout());
        }
        return json.putRawValue("row", new RawValue(example.row()));
    }
}
