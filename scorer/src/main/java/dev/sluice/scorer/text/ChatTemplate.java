package dev.sluice.scorer.text;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.scorer.jinja.Template;
import dev.sluice.scorer.jinja.TemplateException;
import dev.sluice.scorer.text.Rendered.Span;
import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A model's Jinja chat template, and where its replies lie. */
final class ChatTemplate {
    private final Renderer renderer;
    private final boolean needsTools;
    private final ReplyMarks marks;
    private final ToolMarks toolMarks;
    private final TokenBounds bounds;

    private ChatTemplate(Renderer renderer, boolean needsTools, TokenBounds bounds, boolean alwaysPrefilled) {
        this.renderer = renderer;
        this.needsTools = needsTools;
        this.bounds = bounds;
        marks = ReplyMarks.learn(renderer, needsTools ? ToolMarks.TOOLS : "", bounds, alwaysPrefilled);
        toolMarks = ToolMarks.learn(renderer, marks, bounds);
    }

    /** Fails if the template renders no plain conversation: as it is, with tools, or with its content in parts. */
    static ChatTemplate of(
            String source,
            Map<String, String> specialTokens,
            JsonNode kwargs,
            TokenBounds bounds,
            boolean alwaysPrefilled) {
        Template template = new Template(source);
        List<TemplateException> failures = new ArrayList<>();
        for (boolean inParts : List.of(false, true)) {
            for (boolean needsTools : List.of(false, true)) {
                try {
                    return new ChatTemplate(
                            new Renderer(template, specialTokens, kwargs, inParts),
                            needsTools,
                            bounds,
                            alwaysPrefilled);
                } catch (TemplateException e) {
                    failures.add(e);
                }
            }
        }
        throw failures.get(0);
    }

    /** {@code scored} holds the indices of the replies that count. */
    Rendered render(Example example, List<Integer> scored) {
        if (needsTools && example.tools().isEmpty()) {
            throw new TemplateException("it works only for a row with tools");
        }
        Transcript transcript = renderer.render(example.messages(), example.tools(), false);
        String text = transcript.text();
        OmissionCheck check = new OmissionCheck(renderer, example, text);
        List<Span> replies = new ArrayList<>();
        boolean revised = marks.revised();
        for (int index : scored) {
            // A bare end token would be the row's most surprising token by far, and nobody wrote that reply.
            if (check.isEmptied(index)) {
                revised = true;
                continue;
            }
            Span turn = transcript.turn(index);
            List<Span> spans = reply(text, turn, example.messages(), index);
            revised |= !spans.equals(List.of(marks.reply(text, turn)));
            replies.addAll(spans);
        }
        return new Rendered(text, replies, check.omitted(), revised);
    }

    private List<Span> reply(String text, Span turn, List<Message> messages, int index) {
        boolean followsResults = index > 0 && messages.get(index - 1).role().equals(Message.TOOL);
        Span reply = marks.reply(text, followsResults ? toolMarks.afterResults(text, turn) : turn);
        // What follows may be a generation prompt that the template always writes.
        if (marks.isOpen()
                && reply.end() <= turn.end()
                && !text.substring(turn.end()).strip().equals(marks.header().strip())) {
            int opener = bounds.specialAt(text, turn.end());
            reply = opener == 0 ? reply : new Span(reply.start(), turn.end() + opener);
        }
        return messages.get(index).toolCalls().isEmpty()
                ? List.of(reply)
                : toolMarks.aroundResults(text, reply).stream()
                        .flatMap(part -> withoutSecondHeader(text, part).stream())
                        .toList();
    }

    /** Some templates end the turn after the calls, and give the content a second one, even if there is no content. */
    private List<Span> withoutSecondHeader(String text, Span reply) {
        int at = reply.of(text).indexOf(marks.eos() + marks.header());
        if (marks.eos().isEmpty() || marks.header().isBlank() || at < 0) {
            return List.of(reply);
        }
        Span calls = new Span(reply.start(), reply.start() + at + marks.eos().length());
        Span content = new Span(calls.end() + marks.header().length(), reply.end());
        return content.of(text).strip().equals(marks.eos()) ? List.of(calls) : List.of(calls, content);
    }
}
