package dev.sluice.ingest.schema;

import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Reads a list of turns, in OpenAI's form or ShareGPT's. */
final class Turns {
    private static final List<String> ROLE = List.of("role", "from", "speaker");
    private static final List<String> CONTENT = List.of("content", "value", "text");
    private static final Set<String> CALLERS = Set.of("function_call", "tool_call");
    private static final Set<String> TEXT_PARTS = Set.of("", "text", "input_text", "output_text");

    private Turns() {}

    static boolean isTurn(Field field) {
        return field.first(ROLE).exists();
    }

    static List<Message> read(Field list) throws BadRowException {
        List<Message> messages = new ArrayList<>();
        List<Field> turns = list.items();
        for (Field turn : turns) {
            if (!turn.value().isObject()) {
                throw new BadRowException(
                        "not_a_turn", turn.path() + " is not a turn. Give a list of {\"role\", \"content\"} objects.");
            }
            messages.add(turn(isTurn(turn) ? turn : turn.relaxed(), turns.size() == 1));
        }
        return messages;
    }

    static BadRowException media(String path, String kind) {
        return new BadRowException(
                "media",
                path + " is of type " + BadRowException.quote(kind)
                        + ", and Sluice scores only text. Leave the row out.");
    }

    private static Message turn(Field turn, boolean alone) throws BadRowException {
        Field given = turn.first(ROLE);
        String name = given.text().strip().toLowerCase(Locale.ROOT);
        Field content = turn.first(CONTENT);
        if (CALLERS.contains(name) && !content.isEmpty()) {
            return new Message(Message.ASSISTANT, "", Tools.calls(content), "", "");
        }
        String role = switch (name) {
            case "system", "developer" -> Message.SYSTEM;
            case "user", "human", "prompter" -> Message.USER;
            case "assistant", "gpt", "chatgpt", "model", "bot", "function_call", "tool_call" -> Message.ASSISTANT;
            case "tool", "observation", "function", "function_response", "ipython" -> Message.TOOL;
            default -> alone && name.equals(Message.TEXT) ? Message.TEXT : "";
        };
        if (role.isEmpty()) {
            throw new BadRowException(
                    "unknown_role",
                    given.path() + " is " + (name.isEmpty() ? "missing" : BadRowException.quote(name))
                            + ". Use system, user, assistant or tool.");
        }
        Message message = new Message(
                role,
                role.equals(Message.TOOL) && !hasParts(content) ? content.textOrJson() : content(content),
                role.equals(Message.ASSISTANT)
                        ? Tools.calls(turn.first(List.of("tool_calls", "function_call")))
                        : List.of(),
                turn.get("tool_call_id").text(),
                turn.get("name").text());
        if (role.equals(Message.USER) && (!content.exists() || content.value().isNull())) {
            throw new BadRowException("no_prompt", content.path() + " is missing or null. Give the turn its text.");
        }
        return message;
    }

    /** A tool's answer may be a list of its own data. */
    private static boolean hasParts(Field content) {
        return content.value().path(0).path("type").asText().matches("(input_|output_)?(text|image|image_url|audio)");
    }

    private static String content(Field content) throws BadRowException {
        if (!content.isList()) {
            return content.text();
        }
        List<String> texts = new ArrayList<>();
        for (Field part : content.items()) {
            String type = part.get("type").text();
            if (!TEXT_PARTS.contains(type)) {
                throw media(part.path(), type);
            }
            Field text = part.first(List.of("text", "value"));
            texts.add((text.exists() ? text : part).text());
        }
        return String.join("\n", texts);
    }
}
