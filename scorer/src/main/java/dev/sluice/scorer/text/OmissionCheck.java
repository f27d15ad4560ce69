package dev.sluice.scorer.text;

import dev.sluice.scorer.jinja.TemplateException;
import dev.sluice.state.Example;
import dev.sluice.state.Message;
import dev.sluice.state.ToolCall;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Finds what a template left out of a row. A template may escape or trim what it keeps, and a tool's name is in the
 * prompt anyway, so searching the text would mislead. The row is rendered again with a marker in each doubtful part.
 */
final class OmissionCheck {
    private static final String THOUGHT_END = "</think>";

    private record Marker(int message, Omission kind, String text) {}

    private final List<Marker> markers = new ArrayList<>();
    private final Set<Omission> omitted = EnumSet.noneOf(Omission.class);
    private final BitSet shortened = new BitSet();
    private final BitSet written = new BitSet();

    OmissionCheck(Renderer renderer, Example example, String text) {
        List<Message> marked = new ArrayList<>();
        example.messages().forEach(message -> marked.add(mark(message, marked.size(), text)));
        Optional<String> again = markers.isEmpty() ? Optional.empty() : attempt(renderer, marked, example.tools());
        for (Marker marker : markers) {
            if (again.isPresent() && !again.get().contains(marker.text())) {
                omitted.add(marker.kind());
                shortened.set(marker.message());
            } else {
                written.set(marker.message());
            }
        }
        if (!example.tools().isEmpty()
                && attempt(renderer, example.messages(), "").equals(Optional.of(text))) {
            omitted.add(Omission.TOOLS);
        }
    }

    Set<Omission> omitted() {
        return omitted;
    }

    /** Whether the message held something, and the template wrote none of it. */
    boolean isEmptied(int message) {
        return shortened.get(message) && !written.get(message);
    }

    private Message mark(Message message, int index, String text) {
        String content = message.content();
        int split = message.isReply() ? content.indexOf(THOUGHT_END) : -1;
        String thought = content.substring(0, Math.max(0, split));
        String answer = content.substring(split < 0 ? 0 : split + THOUGHT_END.length());
        if (!thought.replace("<think>", "").isBlank()) {
            content = thought + marker(index, Omission.TRACE) + content.substring(split);
        }
        if (!text.contains(answer.strip())) {
            content += marker(index, Omission.TEXT);
        } else if (!answer.isBlank()) {
            written.set(index);
        }
        return new Message(
                message.role(),
                content,
                message.toolCalls().stream()
                        .map(call -> new ToolCall(call.id(), marker(index, Omission.CALL), call.arguments()))
                        .toList(),
                message.toolCallId(),
                message.name(),
                message.reasoning().isBlank() ? message.reasoning() : marker(index, Omission.TRACE),
                message.masked());
    }

    private String marker(int message, Omission kind) {
        String text = "Sluice" + markers.size() + "Marker";
        markers.add(new Marker(message, kind, text));
        return text;
    }

    /** A template that objects to a changed part does read it. */
    private static Optional<String> attempt(Renderer renderer, List<Message> messages, String tools) {
        try {
            return Optional.of(renderer.render(messages, tools, false).text());
        } catch (TemplateException e) {
            return Optional.empty();
        }
    }
}
