package dev.sluice.app.evaluate;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The options of a multiple-choice row: its {@code choices} field, or lines such as "(A) red" or "- red" in its prompt. */
record ChoiceOptions(List<Option> all) {
    /** {@code label} is empty in a list with no letters. */
    record Option(String line, String label, String text) {}

    private static final Pattern LETTERED = Pattern.compile("(?m)^(\\(?([A-Z])[).:]) +(\\S.*)$");
    private static final Pattern HEADING = Pattern.compile("(?im)^(options|choices):\\s*$");
    private static final Pattern DASHED = Pattern.compile("(?m)^- +(\\S.*)$");

    /** The ways in which a reply names an option. */
    private static final List<Function<Option, String>> FORMS =
            List.of(Option::line, Option::text, Option::label, option -> option.label.replaceAll("\\W", ""));

    static ChoiceOptions of(Example example) {
        String prompt = example.prompt();
        Matcher heading = HEADING.matcher(prompt);
        int start = heading.results().mapToInt(MatchResult::end).max().orElse(-1);
        String list = prompt.substring(Math.max(0, start));
        List<Option> found = lastLettered(list);
        if (found.size() < 2) {
            Stream<String> dashed = start < 0
                    ? Stream.empty()
                    : DASHED.matcher(list).results().map(match -> match.group(1).strip());
            JsonNode field = Json.parse(example.row()).path("choices");
            Stream<String> texts =
                    field.path(0).isTextual() ? field.valueStream().map(JsonNode::asText) : dashed;
            return new ChoiceOptions(
                    texts.map(text -> new Option(text, "", text)).toList());
        }
        return new ChoiceOptions(found);
    }

    /** A prompt may hold solved examples before its question. */
    private static List<Option> lastLettered(String text) {
        List<Option> found = List.of();
        List<Option> run = new ArrayList<>();
        for (Matcher match = LETTERED.matcher(text); match.find(); ) {
            run = match.group(2).equals("A") ? new ArrayList<>() : run;
            if (match.group(2).charAt(0) == 'A' + run.size()) {
                run.add(new Option(
                        match.group().strip(), match.group(1), match.group(3).strip()));
                found = run.size() > 1 ? run : found;
            }
        }
        return found;
    }

    /** For a reply that is one option, or that ends by stating one. The options are then stated with no reasoning. */
    Optional<Question> choice(String reply) {
        return choice(reply, "%s")
                .or(() -> AnswerMetrics.stated(reply).flatMap(answer -> choice(answer, "The answer is %s.")));
    }

    private Optional<Question> choice(String answer, String frame) {
        for (Function<Option, String> form : FORMS) {
            List<String> options = all.stream().map(form).distinct().toList();
            if (options.size() > 1 && options.contains(answer)) {
                return Optional.of(new Question.Choice(
                        options.stream().map(frame::formatted).toList(), options.indexOf(answer)));
            }
        }
        return Optional.empty();
    }
}
