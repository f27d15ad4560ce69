package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Turns one row into an example, or says why it cannot be one. */
public final class RowParser {
    public static final int MAX_ROW_BYTES = 4 << 20;

    /** The field in which a client passes on where a row was read, and how it looked there. */
    private static final String ORIGIN = "sluice";

    private static final Set<String> ROLES = Set.of(Message.SYSTEM, Message.USER, Message.ASSISTANT, Message.TOOL);

    private RowParser() {}

    /** A row from which the service reads this very example again. */
    public static ObjectNode forward(Example example) {
        ObjectNode json = example.toJson();
        json.putObject(ORIGIN).put("place", example.place()).put("row", example.row());
        return json;
    }

    public static Parsed parse(byte[] row, String place) {
        if (row.length > MAX_ROW_BYTES) {
            return new Rejection(
                    place, "", "too_large", "the row is larger than the limit of 4 MiB. Split or shorten it.");
        }
        try {
            return parse(UTF_8.newDecoder().decode(ByteBuffer.wrap(row)).toString(), place);
        } catch (CharacterCodingException e) {
            return new Rejection(place, "", "encoding", "the row is not valid UTF-8. Save the file as UTF-8.");
        }
    }

    public static Parsed parse(String row, String place) {
        String id = "";
        try {
            JsonNode json = object(row);
            id = json.path("id").isValueNode() ? json.path("id").asText("") : "";
            List<Message> messages = messages(json);
            if (id.isEmpty()) {
                id = Example.contentHash(messages, "").toString().substring(0, 24);
            }
            JsonNode origin = json.path(ORIGIN);
            String original = origin.path("row").asText(row);
            if (origin.has("row")) {
                object(original);
            }
            // A line break in JSON can only be white space, and a row must fit on one line.
            return new Example(
                    id,
                    messages,
                    "",
                    original.replace('\n', ' ').replace('\r', ' '),
                    origin.path("place").asText(place));
        } catch (BadRow bad) {
            return bad.at(place, id);
        }
    }

    private static JsonNode object(String row) throws BadRow {
        try {
            JsonNode json = Json.MAPPER.readTree(row);
            if (json.isObject()) {
                return json;
            }
            throw new BadRow("not_a_row", "a row must be a JSON object, such as {\"messages\": [...]}.");
        } catch (JsonProcessingException e) {
            String what = e.getOriginalMessage().lines().findFirst().orElse("");
            throw new BadRow(
                    "invalid_json", "this is not valid JSON (" + what + "). Put one whole object on each line.");
        }
    }

    private static List<Message> messages(JsonNode row) throws BadRow {
        if (!row.path("messages").isArray()) {
            throw new BadRow(
                    "unknown_fields", "there is no \"messages\" list. Give each turn as {\"role\", \"content\"}.");
        }
        List<Message> messages = new ArrayList<>();
        for (JsonNode turn : row.path("messages")) {
            String field = "messages[" + messages.size() + "]";
            String role = turn.path("role").asText();
            if (!ROLES.contains(role)) {
                throw new BadRow(
                        "unknown_role", field + " has the role '" + role + "'. Use system, user, assistant or tool.");
            }
            if (!turn.path("content").isTextual()) {
                throw new BadRow("not_text", field + ".content is not text. Make it a string.");
            }
            messages.add(new Message(role, turn.path("content").asText()));
        }
        if (messages.stream()
                .noneMatch(message -> message.isReply() && !message.content().isBlank())) {
            throw new BadRow("no_reply", "there is no reply to learn from. Add an assistant turn with text.");
        }
        return messages;
    }
}
