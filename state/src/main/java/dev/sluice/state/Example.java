package dev.sluice.state;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.hash.HashCode;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import java.io.Serializable;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One conversation.
 *
 * @param tools the tools on offer, as a JSON array in OpenAI's form, or empty
 * @param row the row as it arrived, as the text of a JSON object
 * @param layout how its file was laid out, so that it can be written the same way; empty for JSON Lines
 */
public record Example(
        String id,
        List<Message> messages,
        String tools,
        String row,
        String place,
        String layout,
        @Nullable RowPosition position)
        implements Parsed, Serializable {
    public Example {
        messages = List.copyOf(messages);
    }

    public Example(String id, List<Message> messages, String tools, String row, String place, String layout) {
        this(id, messages, tools, row, place, layout, null);
    }

    public Example(String id, List<Message> messages, String tools, String row, String place) {
        this(id, messages, tools, row, place, "");
    }

    /** Identifies what the model would read, whatever the id and the other fields. Stored data depends on it. */
    public static HashCode contentHash(List<Message> messages, String tools) {
        Hasher hasher = Hashing.sha256().newHasher();
        Consumer<String> put = text -> hasher.putInt(text.length()).putString(text, UTF_8);
        for (Message message : messages) {
            put.accept(message.role());
            put.accept(message.content());
            hasher.putInt(message.toolCalls().size());
            for (ToolCall call : message.toolCalls()) {
                put.accept(call.name());
                put.accept(call.arguments());
            }
            // No length is negative, so this cannot be read as the next text. A turn with neither adds nothing.
            if (message.masked() || !message.reasoning().isEmpty()) {
                hasher.putInt(-1).putBoolean(message.masked());
                put.accept(message.reasoning());
            }
        }
        put.accept(tools);
        return hasher.hash();
    }

    public HashCode contentHash() {
        return contentHash(messages, tools);
    }

    /** Identifies the content of several examples, in any order. */
    public static String digest(List<Example> examples) {
        Hasher hasher = Hashing.sha256().newHasher();
        examples.stream().map(e -> e.contentHash().toString()).sorted().forEach(hash -> hasher.putString(hash, UTF_8));
        return hasher.hash().toString();
    }

    public Example withId(String other) {
        return new Example(other, messages, tools, row, place, layout, position);
    }

    /** Reads what {@link #toJson} wrote. */
    public static Example fromJson(JsonNode json, String row, String place, String layout) {
        return new Example(
                json.path("id").asText(),
                json.path("messages").valueStream().map(Message::fromJson).toList(),
                json.has("tools") ? json.path("tools").toString() : "",
                row,
                place,
                layout);
    }

    /** What is asked: the user's turns, or the whole of a plain document. */
    public String prompt() {
        return messages.stream()
                .filter(message ->
                        message.role().equals(Message.USER) || message.role().equals(Message.TEXT))
                .map(Message::content)
                .collect(Collectors.joining("\n"));
    }

    /** The row's {@code source} field, or Tulu's {@code dataset}; empty if it has neither. */
    public String source() {
        JsonNode fields = Json.parse(row);
        return fields.path("source").asText(fields.path("dataset").asText(""));
    }

    /** {@code {"id","messages"}}, and {@code tools} if there are any. */
    public ObjectNode toJson() {
        ObjectNode json = Json.object().put("id", id);
        ArrayNode turns = json.putArray("messages");
        messages.forEach(message -> turns.add(message.toJson()));
        if (!tools.isEmpty()) {
            json.set("tools", Json.parse(tools));
        }
        return json;
    }

    /** Without the row as it arrived, for an example of which only the messages are needed. */
    public Example withoutRow() {
        return new Example(id, messages, tools, "{}", place);
    }

    public Rejection reject(String reason, String detail) {
        return new Rejection(place, id, reason, detail, position);
    }

    @Override
    public Example at(@Nullable RowPosition where) {
        return new Example(id, messages, tools, row, place, layout, where);
    }
}
