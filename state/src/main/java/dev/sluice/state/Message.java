package dev.sluice.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Serializable;
import java.util.List;

/**
 * One turn of a conversation. {@code toolCallId}, {@code name} and {@code reasoning} are empty unless the row gave them.
 *
 * @param reasoning the trace that comes before a reply's content
 * @param masked whether the row keeps this reply out of the loss, as context only
 */
public record Message(
        String role,
        String content,
        List<ToolCall> toolCalls,
        String toolCallId,
        String name,
        String reasoning,
        boolean masked)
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

    public Message(String role, String content, List<ToolCall> toolCalls, String toolCallId, String name) {
        this(role, content, toolCalls, toolCallId, name, "", false);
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
                json.path("name").asText(),
                json.path("reasoning_content").asText(""),
                json.path("weight").asInt(1) == 0);
    }

    /** Whether the loss counts this turn. */
    public boolean isScored() {
        return isReply() && !masked;
    }

    /** Whether this is a turn that the model writes. */
    public boolean isReply() {
        return role.equals(ASSISTANT) || role.equals(TEXT);
    }

    /** The turn in OpenAI's form. */
    public ObjectNode toJson() {
        ObjectNode json = Json.object().put("role", role).put("content", content);
        if (!reasoning.isEmpty()) {
            json.put("reasoning_content", reasoning);
        }
        if (masked) {
            json.put("weight", 0);
        }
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
