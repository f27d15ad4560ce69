package dev.sluice.scorer.text;

import com.google.common.base.Strings;
import dev.sluice.scorer.jinja.TemplateException;
import dev.sluice.scorer.text.Rendered.Span;
import dev.sluice.state.Message;
import java.util.List;

/**
 * What a template writes around a reply, learned once from a conversation of markers.
 *
 * @param header what the model is given before it writes
 * @param prefills the ways that a turn may start with text that the model is given, such as an empty thought
 * @param footer all that follows the content in its turn
 * @param stop the length of the footer through its end-of-turn token; -1 if it has none
 * @param revised whether the encoding's first version saw other marks
 */
record ReplyMarks(String header, List<String> prefills, String footer, int stop, String eos, boolean revised) {
    static final String MARKER = "SluiceMarker";

    // The first reply of two, since some templates dress the last one up.
    private static final List<Message> PROBE = List.of(
            new Message(Message.USER, "a"),
            new Message(Message.ASSISTANT, MARKER),
            new Message(Message.USER, "b"),
            new Message(Message.ASSISTANT, "c"));
    private static final List<Message> QUESTION = PROBE.subList(0, 1);

    /**
     * Fails if the template cannot render a plain conversation with these tools.
     *
     * @param alwaysPrefilled whether the whole generation prompt is given to the model even if no kwarg changes it
     */
    static ReplyMarks learn(Renderer renderer, String tools, TokenBounds bounds, boolean alwaysPrefilled) {
        String turn = renderer.render(PROBE, tools, false).turnText(1);
        int marker = turn.indexOf(MARKER);
        if (marker < 0) {
            throw new TemplateException("it does not write an assistant's content in the assistant's turn");
        }
        String before = turn.substring(0, marker);
        String prompt = generationPrompt(renderer, tools);
        String header = header(before, prompt.isEmpty() ? constantPrompt(renderer, tools, before, bounds) : prompt);
        List<String> prefills = List.of();
        if (alwaysPrefilled && !prompt.isEmpty() && !prompt.equals(before)) {
            // An empty thought adds a second line break, and a tokenizer joins the two.
            prefills = List.of(prompt + "\n", prompt);
        } else if (!renderer.kwargs().isEmpty() && !prompt.equals(promptWithoutKwargs(renderer, tools))) {
            prefills = List.of(prompt);
        }
        String footer = turn.substring(marker + MARKER.length());
        String eos = renderer.specialTokens().getOrDefault("eos_token", "");
        int first = bounds.specials(footer).stream().mapToInt(Span::end).min().orElse(-1);
        // Command R7B closes the response and then the turn, and only the second token stops it.
        boolean eosFollows = first >= 0 && !footer.substring(0, first).endsWith(eos) && footer.startsWith(eos, first);
        return new ReplyMarks(
                header,
                prefills,
                footer,
                eosFollows ? first + eos.length() : first,
                eos,
                eosFollows || !header.equals(header(before, prompt)));
    }

    /** What lies between the generation prompt and the content, such as an empty thought, is the model's to write. */
    private static String header(String before, String prompt) {
        return !prompt.isEmpty()
                        && before.startsWith(prompt)
                        && !before.substring(prompt.length()).isBlank()
                ? prompt
                : before;
    }

    private static String generationPrompt(Renderer renderer, String tools) {
        String asked = renderer.render(QUESTION, tools, false).text();
        String prompted = renderer.render(QUESTION, tools, true).text();
        return prompted.startsWith(asked) ? prompted.substring(asked.length()) : "";
    }

    private static String promptWithoutKwargs(Renderer renderer, String tools) {
        try {
            return generationPrompt(renderer.withoutKwargs(), tools);
        } catch (TemplateException needsThem) {
            return "";
        }
    }

    /** Some templates end in a generation prompt whether or not it is asked for. It counts as far as a reply has it. */
    private static String constantPrompt(Renderer renderer, String tools, String before, TokenBounds bounds) {
        Transcript asked = renderer.render(QUESTION, tools, false);
        if (!asked.text().equals(renderer.render(QUESTION, tools, true).text())) {
            return "";
        }
        String shared = bounds.sharedPrefix(before, asked.tail());
        // What opens a user's turn too is a separator.
        return renderer.render(PROBE, tools, false).turnText(2).startsWith(shared) ? "" : shared;
    }

    /** Whether nothing in a turn ends it, so that the model stops by opening the next one, as GLM does. */
    boolean isOpen() {
        return footer.isBlank();
    }

    /** The turn less its header, and less whatever follows its end-of-turn token. */
    Span reply(String text, Span span) {
        String turn = span.of(text);
        // A first turn may carry a BOS or a default system prompt before its header, and a tool call a shorter header.
        int at = header.isBlank() ? -1 : turn.indexOf(header);
        int given = at >= 0
                ? at + header.length()
                : Strings.commonPrefix(turn, header).length();
        int prefilled = prefills.stream()
                .filter(turn::startsWith)
                .mapToInt(String::length)
                .max()
                .orElse(0);
        int start = span.start() + Math.max(given, prefilled);
        if (stop < 0 && !eos.isEmpty() && text.startsWith(eos, span.end())) {
            return new Span(start, span.end() + eos.length());
        }
        String trailer = footer.substring(stop < 0 ? footer.stripTrailing().length() : stop);
        return new Span(start, Math.max(start, span.end() - (turn.endsWith(trailer) ? trailer.length() : 0)));
    }
}
