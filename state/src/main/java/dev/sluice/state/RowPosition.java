package dev.sluice.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * Where a row is in the user's data, as a data frame of its file would have it.
 *
 * @param row counted from 0. Blank lines, a title and the header are not rows
 */
public record RowPosition(String file, long row) implements Serializable {
    /** Reads what {@link #addTo} wrote. Null if the JSON has no position. */
    public static @Nullable RowPosition fromJson(JsonNode json) {
        return json.path("row_number").isIntegralNumber()
                ? new RowPosition(
                        json.path("file").asText(), json.path("row_number").asLong())
                : null;
    }

    public static ObjectNode addTo(ObjectNode json, @Nullable RowPosition position) {
        return position == null ? json : json.put("file", position.file).put("row_number", position.row);
    }
}
