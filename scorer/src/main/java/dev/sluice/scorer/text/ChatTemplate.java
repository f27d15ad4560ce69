package dev.sluice.scorer.text;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Strings;
import com.google.common.collect.Lists;
import dev.sluice.scorer.jinja.Template;
import dev.sluice.scorer.jinja.TemplateException;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A model's Jinja chat template, and where its replies lie.
 *
 * <p>No reply is searched for. A turn is the text that the template wrote while its loop stood on that message. The
 * reply is the turn less its header, which the model is given, and less whatever follows its end-of-turn token. Both
 * are learned once, from a conversation of markers.
 */
final class ChatTemplate {
    private static final String MARKER = "SluiceMarker";

    private final Template template;
    private final Map<String, String> specialTokens;
    private final String header;
    private final String trailer;

    /** Whether a turn brings its end-of-turn token. If not, an EOS that comes next is taken for it. */
    private final boolean closed;

    /**
     * Fails if the template cannot render a plain conversation.
     *
     * @param specialTokens {@code bos_token} and its like
     * @param afterSpecial gives the offset just past a text's first special token, or -1
     */
    ChatTemplate(String source, Map<String, String> specialTokens, ToIntFunction<String> afterSpecial) {
        template = new Template(source);
        this.specialTokens = specialTokens;
        // The first reply of two, since some templates dress the last one up.
        List<Object> probe = Stream.of(
                        new Message(Message.USER, "a"),
                        new Message(Message.ASSISTANT, MARKER),
                        new Message(Message.USER, "b"),
                        new Message(Message.ASSISTANT, "c"))
                .map(ChatTemplate::variable)
                .toList();
        Template.Output output = run(probe, "", false);
        Rendered.Span span = turn(output, probe, "", 1);
        String turn = output.text().substring(span.start(), span.end());
        int marker = turn.indexOf(MARKER);
        if (marker < 0) {
            throw new TemplateException("it does not write an assistant's content in the assistant's turn");
        }
        String asked = run(probe.subList(0, 1), "", false).text();
        String prompted = run(probe.subList(0, 1), "", true).text();
        String prompt = prompted.startsWith(asked) ? prompted.substring(asked.length()) : "";
        String before = turn.substring(0, marker);
        // What lies between the generation prompt and the content, such as an empty thought, is the model's to write.
        header = !prompt.isEmpty()
                        && before.startsWith(prompt)
                        && !before.substring(prompt.length()).isBlank()
                ? prompt
                : before;
        String footer = turn.substring(marker + MARKER.length());
        int end = afterSpecial.applyAsInt(footer);
        closed = end >= 0;
        trailer = footer.substring(closed ? end : footer.stripTrailing().length());
    }

    Rendered render(Example example) {
        List<Object> messages =
                example.messages().stream().map(ChatTemplate::variable).toList();
        Template.Output output = run(messages, example.tools(), false);
        List<Rendered.Span> replies = IntStream.range(0, messages.size())
                .filter(i -> example.messages().get(i).isReply())
                .mapToObj(i -> reply(output.text(), turn(output, messages, example.tools(), i)))
                .toList();
        return new Rendered(output.text(), replies);
    }

    private Rendered.Span reply(String text, Rendered.Span span) {
        String turn = text.substring(span.start(), span.end());
        // A first turn may carry a BOS or a default system prompt before its header, and a tool call a shorter header.
        int at = header.isBlank() ? -1 : turn.indexOf(header);
        int start = span.start()
                + (at >= 0
                        ? at + header.length()
                        : Strings.commonPrefix(turn, header).length());
        String eos = specialTokens.getOrDefault("eos_token", "");
        if (!closed && !eos.isEmpty() && text.startsWith(eos, span.end())) {
            return new Rendered.Span(start, span.end() + eos.length());
        }
        return new Rendered.Span(start, Math.max(start, span.end() - (turn.endsWith(trailer) ? trailer.length() : 0)));
    }

    // By identity: two turns may well be equal.
    @SuppressWarnings("ReferenceEquality")
    private Rendered.Span turn(Template.Output output, List<Object> messages, String tools, int index) {
        for (Template.Pass pass : Lists.reverse(output.passes())) {
            if (pass.item() == messages.get(index)
                    && !output.text().substring(pass.start(), pass.end()).isBlank()) {
                return new Rendered.Span(pass.start(), pass.end());
            }
        }
        // The template loops over indices, or gathers its text in a variable. The turn is then what its message adds.
        String without =
                index == 0 ? "" : run(messages.subList(0, index), tools, false).text();
        String with = run(messages.subList(0, index + 1), tools, false).text();
        if (!output.text().startsWith(with) || !with.startsWith(without)) {
            throw new TemplateException("it gives message " + (index + 1) + " no turn of its own");
        }
        return new Rendered.Span(without.length(), with.length());
    }

    private Template.Output run(List<Object> messages, String tools, boolean generationPrompt) {
        Object none = Template.value(Json.MAPPER.nullNode());
        Map<String, Object> variables = new HashMap<>(specialTokens);
        variables.put("messages", messages);
        variables.put("tools", tools.isEmpty() ? none : Template.value(Json.parse(tools)));
        variables.put("documents", none);
        variables.put("add_generation_prompt", generationPrompt);
        return template.render(variables);
    }

    /** OpenAI's form, except that templates expect a call's arguments as an object, not as its text. */
    private static Object variable(Message message) {
        ObjectNode json = message.toJson();
        for (JsonNode call : json.path("tool_calls")) {
            ObjectNode function = (ObjectNode) call.path("function");
            function.set("arguments", parsed(function.path("arguments")));
        }
        return Template.value(json);
    }

    /** Arguments that are not JSON stay text. */
    private static JsonNode parsed(JsonNode text) {
        try {
            JsonNode value = Json.MAPPER.readTree(text.asText());
            return value.isMissingNode() ? text : value;
        } catch (JsonProcessingException e) {
            return text;
        }
    }
}
