package dev.sluice.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;

/**
 * A row that takes no further part.
 *
 * @param id empty if the row was not read that far
 * @param reason a short, stable code to group by, such as {@code no_reply}
 * @param detail what is wrong, and what to do
 */
public record Rejection(String place, String id, String reason, String detail) implements Parsed {
    public static Rejection fromJson(JsonNode json) {
        return new Rejection(
                json.path("place").asText(),
                json.path("id").asText(""),
                json.path("reason").asText(),
                json.path("detail").asText());
    }

    public ObjectNode toJson() {
        return Json.object()
                .put("place", place)
                .put("id", id.isEmpty() ? null : id)
                .put("reason", reason)
                .put("detail", detail);
    }

    @Override
    public String toString() {
        return place + ": " + detail;
    }
}
