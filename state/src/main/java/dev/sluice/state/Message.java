package dev.sluice.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Serializable;
import java.util.List;

/** One turn of a conversation. {@code toolCallId} and {@code name} are empty unless the row gave them. */
public record Message(String role, String content, List<ToolCall> toolCalls, String toolCallId, String name)
        implements Serializable {
    public static final String SYSTEM = "system";
    public static final String USER = "user";
    public static final String ASSISTANT = "assistant";
    public static final String TOOL = "tool";

    /** The role of a plain document: the only message of its example, scored whole and with no template. */
    public static final String TEXT = "text";

    public Message {
        toolCalls = List.copyOf(toolCalls);
    }

    public Message(String role, String content) {
        this(role, content, List.of(), "", "");
    }

    static Message fromJson(JsonNode json) {
        return new Message(
                json.path("role").asText(),
                json.path("content").asText(),
                json.path("tool_calls").valueStream().map(ToolCall::fromJson).toList(),
                json.path("tool_call_id").asText(),
                json.path("name").asText());
    }

    /** Whether the loss counts this turn. */
    public boolean isReply() {
        return role.equals(ASSISTANT) || role.equals(TEXT);
    }

    /** The turn in OpenAI's form. */
    public ObjectNode toJson() {
        ObjectNode json = Json.object().put("role", role).put("content", content);
        toolCalls.forEach(call -> json.withArrayProperty("tool_calls").add(call.toJson()));
        if (!toolCallId.isEmpty()) {
            json.put("tool_call_id", toolCallId);
        }
        if (!name.isEmpty()) {
            json.put("name", name);
        }
        return json;
    }
}
