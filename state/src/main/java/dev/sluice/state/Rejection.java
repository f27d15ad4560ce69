package dev.sluice.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A row that takes no further part.
 *
 * @param id empty if the row was not read that far
 * @param reason a short, stable code to group by, such as {@code no_reply}
 * @param detail what is wrong, and what to do
 */
public record Rejection(
        String place,
        String id,
        String reason,
        String detail,
        @Nullable RowPosition position) implements Parsed {
    public Rejection(String place, String id, String reason, String detail) {
        this(place, id, reason, detail, null);
    }

    @Override
    public Rejection at(@Nullable RowPosition where) {
        return new Rejection(place, id, reason, detail, where);
    }

    public static Rejection fromJson(JsonNode json) {
        return new Rejection(
                json.path("place").asText(),
                json.path("id").asText(""),
                json.path("reason").asText(),
                json.path("detail").asText(),
                RowPosition.fromJson(json));
    }

    /** For a record of the rejected topic, to which users' tools can write by mistake. Empty for any other record. */
    public static Optional<Rejection> read(byte @Nullable [] record) {
        try {
            return Optional.of(fromJson(Json.MAPPER.readTree(record == null ? new byte[0] : record)))
                    .filter(rejection -> !rejection.reason.isEmpty());
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("place", place)
                .put("id", id.isEmpty() ? null : id)
                .put("reason", reason)
                .put("detail", detail);
        return RowPosition.addTo(json, position);
    }

    @Override
    public String toString() {
        return place + ": " + detail;
    }
}
