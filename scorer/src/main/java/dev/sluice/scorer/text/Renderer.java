package dev.sluice.scorer.text;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.sluice.scorer.jinja.Template;
import dev.sluice.scorer.jinja.TemplateException;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Runs a chat template on messages, with the variables that {@code apply_chat_template} gives it.
 *
 * @param specialTokens {@code bos_token} and its like
 * @param inParts whether content goes as a list of parts, which is all that some processors' templates read
 */
record Renderer(Template template, Map<String, String> specialTokens, JsonNode kwargs, boolean inParts) {
    /** Where templates look for a trace, besides {@code reasoning_content}. Each reads one. */
    private static final List<String> TRACE_KEYS = List.of("reasoning", "thinking", "thought", "tool_plan");

    Renderer withoutKwargs() {
        return new Renderer(template, specialTokens, Json.object(), inParts);
    }

    /** A call's arguments go as an object, as transformers asks, or as text to a template that fails on that. */
    Transcript render(List<Message> messages, String tools, boolean generationPrompt) {
        try {
            return render(messages, tools, generationPrompt, true);
        } catch (TemplateException asObject) {
            if (messages.stream().allMatch(message -> message.toolCalls().isEmpty())) {
                throw asObject;
            }
            try {
                return render(messages, tools, generationPrompt, false);
            } catch (TemplateException asText) {
                asObject.addSuppressed(asText);
                throw asObject;
            }
        }
    }

    private Transcript render(List<Message> messages, String tools, boolean generationPrompt, boolean parseArguments) {
        List<Object> items = messages.stream()
                .map(message -> variable(message, parseArguments))
                .toList();
        return new Transcript(
                run(items, tools, generationPrompt),
                items,
                count -> run(items.subList(0, count), tools, false).text());
    }

    private Template.Output run(List<Object> messages, String tools, boolean generationPrompt) {
        Object none = Template.value(Json.MAPPER.nullNode());
        Map<String, Object> variables = new HashMap<>(specialTokens);
        variables.put("documents", none);
        kwargs.forEachEntry((name, value) -> variables.put(name, Template.value(value)));
        variables.put("messages", messages);
        variables.put("tools", tools.isEmpty() ? none : Template.value(Json.parse(tools)));
        variables.put("add_generation_prompt", generationPrompt);
        return template.render(variables);
    }

    private Object variable(Message message, boolean parseArguments) {
        ObjectNode json = message.toJson();
        if (!message.reasoning().isEmpty()) {
            TRACE_KEYS.forEach(key -> json.put(key, message.reasoning()));
        }
        if (inParts) {
            json.putArray("content").addObject().put("type", "text").put("text", message.content());
        }
        if (parseArguments) {
            for (JsonNode call : json.path("tool_calls")) {
                ObjectNode function = (ObjectNode) call.path("function");
                function.set("arguments", parsed(function.path("arguments").asText()));
            }
        }
        return Template.value(json);
    }

    /** What is not JSON stays text. */
    static JsonNode parsed(String text) {
        try {
            JsonNode value = Json.MAPPER.readTree(text);
            return value.isMissingNode() ? TextNode.valueOf(text) : value;
        } catch (JsonProcessingException e) {
            return TextNode.valueOf(text);
        }
    }
}
