package dev.sluice.scorer.text;

import com.google.common.collect.Lists;
import dev.sluice.scorer.jinja.Template;
import dev.sluice.scorer.jinja.TemplateException;
import dev.sluice.scorer.text.Rendered.Span;
import java.util.List;
import java.util.function.IntFunction;

/**
 * What a template wrote for a conversation. No turn is searched for: it is the text that the template wrote while its
 * loop stood on that message.
 *
 * @param messages as the template saw them
 * @param opening gives the text for that many of the first messages
 */
record Transcript(Template.Output output, List<Object> messages, IntFunction<String> opening) {
    String text() {
        return output.text();
    }

    // By identity: two turns may well be equal.
    @SuppressWarnings("ReferenceEquality")
    Span turn(int index) {
        for (Template.Pass pass : Lists.reverse(output.passes())) {
            if (pass.item() == messages.get(index)
                    && !text().substring(pass.start(), pass.end()).isBlank()) {
                return new Span(pass.start(), pass.end());
            }
        }
        // The template loops over indices, or gathers its text in a variable. The turn is then what its message adds.
        String without = index == 0 ? "" : opening.apply(index);
        String with = opening.apply(index + 1);
        if (!text().startsWith(with) || !with.startsWith(without)) {
            throw new TemplateException("it gives message " + (index + 1) + " no turn of its own");
        }
        return new Span(without.length(), with.length());
    }

    String turnText(int index) {
        return turn(index).of(text());
    }

    /** What follows the last turn. */
    String tail() {
        return text().substring(turn(messages.size() - 1).end());
    }
}
