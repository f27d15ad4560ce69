package dev.sluice.report;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Message;

/** As much of an example's text as a view shows. */
public final class Excerpt {
    private static final int PROMPT_CHARACTERS = 200;
    private static final int MESSAGE_CHARACTERS = 4000;

    private Excerpt() {}

    /** The start of the first user turn, on one line. */
    static String prompt(Example example) {
        Message first = example.messages().stream()
                .filter(message -> message.role().equals(Message.USER))
                .findFirst()
                .orElse(example.messages().get(0));
        return clip(first.content().strip().replaceAll("\\s+", " "), PROMPT_CHARACTERS);
    }

    /** {@code id}, {@code source}, {@code prompt} and {@code messages}. */
    public static ObjectNode of(Example example) {
        ObjectNode json = label(example);
        ArrayNode turns = json.putArray("messages");
        example.messages()
                .forEach(message ->
                        turns.add(message.toJson().put("content", clip(message.content(), MESSAGE_CHARACTERS))));
        return json;
    }

    /** {@code id}, {@code source} and {@code prompt}. */
    public static ObjectNode label(Example example) {
        return Json.object()
                .put("id", example.id())
                .put("source", Composition.source(example))
                .put("prompt", prompt(example));
    }

    public static String clip(String text, int characters) {
        return text.codePointCount(0, text.length()) <= characters
                ? text
                : text.substring(0, text.offsetByCodePoints(0, characters - 1)) + "…";
    }
}
