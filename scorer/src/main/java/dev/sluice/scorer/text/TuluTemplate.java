package dev.sluice.scorer.text;

import dev.sluice.state.Example;
import dev.sluice.state.Message;
import dev.sluice.state.ToolCall;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Tulu's chat format: {@code <|role|>}, a line break, the content and a line break; a reply ends in the EOS token. */
record TuluTemplate(String bos, String eos) {
    /** {@code scored} holds the indices of the replies that count. */
    Rendered render(Example example, List<Integer> scored) {
        List<Message> messages = example.messages();
        // A document may be a conversation that was rendered already.
        boolean revised = !bos.isEmpty()
                && !messages.isEmpty()
                && messages.get(0).role().equals(Message.TEXT)
                && messages.get(0).content().startsWith(bos);
        StringBuilder text = new StringBuilder(revised ? "" : bos);
        List<Rendered.Span> replies = new ArrayList<>();
        for (int i = 0; i < messages.size(); i++) {
            Message message = messages.get(i);
            text.append(i == 0 ? "" : "\n");
            if (!message.role().equals(Message.TEXT)) {
                text.append("<|").append(message.role()).append("|>\n");
            }
            int start = text.length();
            String body = body(message);
            text.append(body);
            if (message.isReply()) {
                boolean ended = !eos.isEmpty() && body.stripTrailing().endsWith(eos);
                text.append(ended ? "" : eos);
                revised |= ended;
            }
            if (scored.contains(i)) {
                replies.add(new Rendered.Span(start, text.length()));
            }
        }
        return new Rendered(
                text.toString(), replies, example.tools().isEmpty() ? Set.of() : Set.of(Omission.TOOLS), revised);
    }

    private static String body(Message message) {
        List<String> lines = new ArrayList<>();
        if (!message.content().isEmpty()) {
            lines.add(message.content());
        }
        for (ToolCall call : message.toolCalls()) {
            lines.add(call.name() + "(" + call.arguments() + ")");
        }
        String thought = message.reasoning().isBlank()
                ? ""
                : "<think>\n" + message.reasoning().strip() + "\n</think>\n\n";
        return thought + String.join("\n", lines);
    }
}
