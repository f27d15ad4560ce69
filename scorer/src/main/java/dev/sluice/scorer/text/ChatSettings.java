package dev.sluice.scorer.text;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How a conversation becomes text, and which of its replies count.
 *
 * @param template {@code tulu}, the text of a Jinja template, or null for the model's own
 * @param kwargs more variables for the template, as the text of a JSON object; null for none
 */
public record ChatSettings(
        @Nullable String template, @Nullable String kwargs, boolean lastReplyOnly) {
    private static final List<String> RESERVED = List.of("messages", "tools", "add_generation_prompt");

    /** The kwargs in the order of their names, so that equal ones read the same. */
    public ObjectNode variables() {
        ObjectNode sorted = Json.object();
        JsonNode given = kwargs == null ? Json.object() : Renderer.parsed(kwargs);
        if (!given.isObject()) {
            throw new InputException(
                    "--chat-template-kwargs takes a JSON object, such as '{\"enable_thinking\": false}', not " + kwargs
                            + ".");
        }
        given.propertyStream()
                .sorted(Map.Entry.comparingByKey())
                .forEach(variable -> sorted.set(variable.getKey(), variable.getValue()));
        for (String name : RESERVED) {
            if (sorted.has(name)) {
                throw new InputException(
                        "--chat-template-kwargs sets " + name + ", which Sluice sets for each row. Leave it out.");
            }
        }
        return sorted;
    }
}
