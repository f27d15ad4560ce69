package dev.sluice.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;

/** The terms of m(i | S): -b / N, w . u / N^2 and q / 2N^2. A negative total lowers the target's loss. */
public record Marginal(double firstOrder, double interaction, double self) {
    /** Reads what {@link #toJson} wrote. */
    public static Marginal fromJson(JsonNode json) {
        return new Marginal(
                json.path("first_order").asDouble(),
                json.path("interaction").asDouble(),
                json.path("self").asDouble());
    }

    /** The total and the terms, under the names that an admission gives them. */
    public ObjectNode toJson() {
        return Json.object()
                .put("marginal", total())
                .put("first_order", firstOrder)
                .put("interaction", interaction)
                .put("self", self);
    }

    public double total() {
        return firstOrder + interaction + self;
    }
}
