package dev.sluice.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Serializable;

/**
 * A function call in a reply.
 *
 * @param id empty if the row gave none
 * @param arguments JSON text
 */
public record ToolCall(String id, String name, String arguments) implements Serializable {
    static ToolCall fromJson(JsonNode json) {
        JsonNode function = json.path("function");
        return new ToolCall(
                json.path("id").asText(),
                function.path("name").asText(),
                function.path("arguments").asText());
    }

    ObjectNode toJson() {
        ObjectNode json = Json.object();
        if (!id.isEmpty()) {
            json.put("id", id);
        }
        json.put("type", "function").putObject("function").put("name", name).put("arguments", arguments);
        return json;
    }
}
