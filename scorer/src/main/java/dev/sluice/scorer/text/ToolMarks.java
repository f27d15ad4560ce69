package dev.sluice.scorer.text;

import dev.sluice.scorer.jinja.TemplateException;
import dev.sluice.scorer.text.Rendered.Span;
import dev.sluice.state.Message;
import dev.sluice.state.ToolCall;
import java.util.List;

/**
 * What a template writes for a tool's results during an assistant's turn. The model writes none of it. Each mark is
 * empty for a template that has no such thing.
 *
 * @param closing ends the results, at the start of the next reply's turn, as in DeepSeek-R1 and Apertus
 * @param inlineStart the token after which results stand inside the turn that called for them, as in Gemma 4
 * @param inlineEnd the token that ends each of those
 */
record ToolMarks(String closing, String inlineStart, String inlineEnd) {
    static final String TOOLS = """
            [{"type": "function", "function": {"name": "f", "description": "d", "parameters": {"type": "object",
              "properties": {"x": {"type": "string", "description": "d"}}, "required": ["x"]}}}]""";

    private static final String CALL_ID = "call00001";
    private static final List<Message> PROBE = List.of(
            new Message(Message.USER, "a"),
            new Message(Message.ASSISTANT, "", List.of(new ToolCall(CALL_ID, "f", "{\"x\": \"y\"}")), "", ""),
            new Message(Message.TOOL, ReplyMarks.MARKER, List.of(), CALL_ID, "f"),
            new Message(Message.ASSISTANT, "b"));

    static ToolMarks learn(Renderer renderer, ReplyMarks marks, TokenBounds bounds) {
        try {
            Transcript whole = renderer.render(PROBE, TOOLS, false);
            String call = whole.turnText(1);
            if (call.contains(ReplyMarks.MARKER)) {
                String unanswered =
                        renderer.render(PROBE.subList(0, 2), TOOLS, false).turnText(1);
                return new ToolMarks("", bounds.lastSpecial(unanswered), bounds.lastSpecial(call));
            }
            String tail = renderer.render(PROBE.subList(0, 3), TOOLS, false).tail();
            String next = whole.turnText(3);
            boolean headed = !marks.header().isBlank() && next.contains(marks.header());
            boolean closes = !tail.isBlank() && next.startsWith(tail) && !headed;
            return new ToolMarks(closes ? tail : "", "", "");
        } catch (TemplateException takesNoTools) {
            return new ToolMarks("", "", "");
        }
    }

    /** A turn that follows results, less their closing. */
    Span afterResults(String text, Span turn) {
        return turn.of(text).startsWith(closing) ? new Span(turn.start() + closing.length(), turn.end()) : turn;
    }

    /** The parts of a calling reply before and after the results that stand in it. */
    List<Span> aroundResults(String text, Span reply) {
        int start = reply.of(text).indexOf(inlineStart);
        int end = reply.of(text).lastIndexOf(inlineEnd);
        if (inlineStart.isEmpty() || inlineEnd.isEmpty() || start < 0 || end <= start) {
            return List.of(reply);
        }
        return List.of(
                new Span(reply.start(), reply.start() + start + inlineStart.length()),
                new Span(reply.start() + end + inlineEnd.length(), reply.end()));
    }
}
