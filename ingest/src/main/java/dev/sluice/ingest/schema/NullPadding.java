package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;

/**
 * A row that has been through Arrow has the fields of every other row, as null, even once it is saved as JSON or CSV.
 * Elsewhere a null may be meant, so they are removed only from a row that has one where no writer would put it.
 */
final class NullPadding {
    private NullPadding() {}

    /** For a turn that is not the assistant's, and so can make no calls. */
    static boolean showsInTurn(Field turn) {
        return turn.value().path("tool_calls").isNull();
    }

    /** A parameter's schema cannot be null. */
    static boolean showsInTools(JsonNode tools) {
        return tools.valueStream()
                .flatMap(tool -> tool.at("/function/parameters/properties").valueStream())
                .anyMatch(JsonNode::isNull);
    }

    static JsonNode removed(JsonNode json) {
        JsonNode copy = json.deepCopy();
        remove(copy);
        return copy;
    }

    private static void remove(JsonNode json) {
        if (json instanceof ObjectNode object) {
            object.removeNulls();
        }
        json.forEach(NullPadding::remove);
    }
}
