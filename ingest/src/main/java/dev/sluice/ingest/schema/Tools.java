package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Json;
import dev.sluice.state.ToolCall;
import java.util.List;
import java.util.Map;

/** Reads tool definitions and calls in any maker's form, and gives them in OpenAI's. */
final class Tools {
    /** Where Gemini and Bedrock nest their definitions. */
    private static final List<String> HOLDERS =
            List.of("functionDeclarations", "function_declarations", "tools", "toolSpec", "tool_spec");

    private static final List<String> SCHEMAS =
            List.of("input_schema", "inputSchema", "parametersJsonSchema", "parameters_json_schema");

    private static final List<String> ARGUMENTS = FieldNames.of("arguments parameters input args params kwargs");

    private Tools() {}

    /** The tools on offer, as a list; an empty one if the field holds something else. */
    static JsonNode offered(Field tools) {
        ArrayNode offered = Json.MAPPER.createArrayNode();
        // Under this name Gemini keeps settings, and Bedrock the tools.
        Field list = tools.path().endsWith("config") ? tools.unquoted().get("tools") : tools;
        if (!collect(list, offered, true)) {
            return offered.removeAll();
        }
        // Spelt as Example.toJson will spell it, so that forwarding a row does not change its content.
        JsonNode spelt = Json.parse(new Field(tools.path(), offered).textOrJson());
        for (JsonNode tool : spelt) {
            // The datasets library writes them as text if rows differ in them.
            if (tool.at("/function/parameters") instanceof ObjectNode schema
                    && schema.path("properties").isTextual()) {
                Field properties = new Field(tools.path(), schema.get("properties")).unquoted();
                if (properties.value().isObject()) {
                    schema.set("properties", Json.parse(properties.textOrJson()));
                }
            }
        }
        return spelt;
    }

    /** False if these are no definitions: other data has a column of this name, for hammers and saws. */
    private static boolean collect(Field tools, ArrayNode offered, boolean outermost) {
        for (Field item : tools.unquoted().items()) {
            Field tool = item.unquoted();
            JsonNode json = tool.value();
            if (!json.isObject()) {
                return false;
            }
            if (json.has("name") && !json.has("function")) {
                offered.addObject().put("type", "function").set("function", function(json));
            } else if (json.has("function") || !outermost || !tool.fills(HOLDERS)) {
                offered.add(json);
            } else if (!collect(tool.first(HOLDERS), offered, false)) {
                return false;
            }
        }
        return true;
    }

    private static ObjectNode function(JsonNode definition) {
        ObjectNode function = Json.object();
        for (Map.Entry<String, JsonNode> field : definition.properties()) {
            JsonNode value = field.getValue();
            if (SCHEMAS.contains(field.getKey()) && !definition.hasNonNull("parameters")) {
                function.set("parameters", value.has("json") ? value.get("json") : value);
            } else if (!field.getKey().equals("type") || !value.asText().equals("function")) {
                function.putIfAbsent(field.getKey(), value);
            }
        }
        return function;
    }

    static List<ToolCall> calls(Field calls) {
        return calls.unquoted().items().stream()
                .map(Field::unquoted)
                .map(Tools::call)
                .toList();
    }

    private static ToolCall call(Field call) {
        Field function = call.get("function").value().isObject() ? call.get("function") : call;
        String name = function.get("name").text();
        if (name.isBlank()) {
            throw new BadRowException(
                    "bad_tool_call",
                    call.path() + " is no tool call. Write it as {\"name\": ..., \"arguments\": {...}}.");
        }
        Field id = call.first(List.of("call_id", "id", "toolUseId"));
        Field arguments = (function.fills(ARGUMENTS) ? function : call).first(ARGUMENTS);
        return new ToolCall(id.text(), name, arguments.isEmpty() ? "{}" : arguments.textOrJson());
    }
}
