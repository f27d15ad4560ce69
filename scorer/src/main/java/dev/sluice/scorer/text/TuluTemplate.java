package dev.sluice.scorer.text;

import dev.sluice.state.Example;
import dev.sluice.state.Message;
import dev.sluice.state.ToolCall;
import java.util.ArrayList;
import java.util.List;

/** Tulu's chat format: {@code <|role|>}, a line break, the content and a line break; a reply ends in the EOS token. */
record TuluTemplate(String bos, String eos) {
    Rendered render(Example example) {
        StringBuilder text = new StringBuilder(bos);
        List<Rendered.Span> replies = new ArrayList<>();
        String separator = "";
        for (Message message : example.messages()) {
            text.append(separator);
            if (!message.role().equals(Message.TEXT)) {
                text.append("<|").append(message.role()).append("|>\n");
            }
            int start = text.length();
            text.append(message.content());
            for (ToolCall call : message.toolCalls()) {
                text.append(text.length() > start ? "\n" : "")
                        .append(call.name())
                        .append('(')
                        .append(call.arguments())
                        .append(')');
            }
            if (message.isReply()) {
                replies.add(new Rendered.Span(start, text.append(eos).length()));
            }
            separator = "\n";
        }
        return new Rendered(text.toString(), replies);
    }
}
