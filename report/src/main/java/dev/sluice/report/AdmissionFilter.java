package dev.sluice.report;

import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the admissions of a source whose id or text holds a phrase, in any case. For one thread. */
public final class AdmissionFilter {
    private final String phrase;
    // A row's text never changes, so a search that is repeated while a target admits reads only the new rows.
    private final Map<String, Boolean> verdicts = new HashMap<>();

    public AdmissionFilter(String phrase) {
        this.phrase = normalized(phrase);
    }

    /** A null source stands for any, and an empty one for the rows that have none. */
    public List<Pick> apply(List<Pick> picks, @Nullable String source, Function<String, Example> examples) {
        return picks.stream()
                .filter(pick -> source == null || pick.source().equals(source))
                .filter(pick ->
                        phrase.isEmpty() || verdicts.computeIfAbsent(pick.id(), id -> matches(examples.apply(id))))
                .toList();
    }

    public boolean matches(Example example) {
        return Stream.concat(
                        Stream.of(example.id()), example.messages().stream().flatMap(AdmissionFilter::texts))
                .anyMatch(text -> normalized(text).contains(phrase));
    }

    private static Stream<String> texts(Message message) {
        return Stream.concat(
                Stream.of(message.content(), message.reasoning()),
                message.toolCalls().stream().map(call -> call.name() + "(" + call.arguments() + ")"));
    }

    /** The page shows a prompt on one line, so a phrase that is copied from there has spaces for its line breaks. */
    private static String normalized(String text) {
        return text.strip().replaceAll("\\s+", " ").toLowerCase(Locale.ROOT);
    }
}
