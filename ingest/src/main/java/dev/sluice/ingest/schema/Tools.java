package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Json;
import dev.sluice.state.ToolCall;
import java.util.ArrayList;
import java.util.List;

/** Reads tool definitions and calls, in OpenAI's form or ShareGPT's. */
final class Tools {
    private Tools() {}

    /** The tools on offer, as {@link Example#tools} has them. */
    static String offered(Field tools) throws BadRowException {
        ArrayNode offered = Json.MAPPER.createArrayNode();
        for (Field tool : tools.unquoted().items()) {
            JsonNode json = tool.unquoted().value();
            if (!json.isObject()) {
                // Other data has a column of this name, for hammers and saws.
                return "";
            }
            boolean bare = json.has("name") && !json.has("function");
            offered.add(bare ? Json.object().put("type", "function").set("function", json) : json);
        }
        // Spelt as Example.toJson will spell it, so that forwarding a row does not change its content.
        return offered.isEmpty()
                ? ""
                : Json.parse(new Field(tools.path(), offered).textOrJson()).toString();
    }

    static List<ToolCall> calls(Field calls) throws BadRowException {
        List<ToolCall> read = new ArrayList<>();
        for (Field call : calls.unquoted().items()) {
            Field function = call.get("function").value().isObject() ? call.get("function") : call;
            String name = function.get("name").text();
            if (name.isBlank()) {
                throw new BadRowException(
                        "bad_tool_call",
                        call.path() + " is no tool call. Write it as {\"name\": ..., \"arguments\": {...}}.");
            }
            Field arguments = function.first(List.of("arguments", "parameters", "input"));
            read.add(new ToolCall(call.get("id").text(), name, arguments.isEmpty() ? "{}" : arguments.textOrJson()));
        }
        return read;
    }
}
