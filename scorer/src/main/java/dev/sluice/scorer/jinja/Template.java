package dev.sluice.scorer.jinja;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A Jinja template, run as transformers runs chat templates: with {@code trim_blocks}, {@code lstrip_blocks}, loop
 * controls and Python's values. It reaches nothing but its variables, and it never evaluates them. What it does not
 * implement is an error, not a guess. Safe for several threads.
 *
 * <p>jinjava would not do: it lacks slices with a step and Python's string methods, its {@code tojson} and negative
 * indices differ in silence, and it cannot say which pass of a loop wrote which text.
 */
public final class Template {
    /** One pass of a loop over {@code item} wrote the text from {@code start} to {@code end}. */
    public record Pass(Object item, int start, int end) {}

    /** The passes are in the order in which they ended. */
    public record Output(String text, List<Pass> passes) {}

    private final Statement body;

    public Template(String source) {
        body = new StatementParser(new Lexer(source)).template();
    }

    /** Each variable is a string, a boolean, a result of {@link #value}, or a list or map of those. */
    public Output render(Map<String, Object> variables) {
        Frame frame = Frame.root();
        Globals.ALL.forEach(frame::set);
        variables.forEach(frame::set);
        try {
            body.run(frame);
        } catch (ArithmeticException | IllegalArgumentException | IndexOutOfBoundsException e) {
            throw new TemplateException(String.valueOf(e.getMessage()));
        }
        return frame.output();
    }

    /** JSON as Python would load it. */
    public static Object value(JsonNode json) {

        if (json.isObject()) {
            Map<String, Object> map = new LinkedHashMap<>();
            json.forEachEntry((key, entry) -> map.put(key, value(entry)));
            return map;
        }
        return switch (json.getNodeType()) {
            case ARRAY -> json.valueStream().map(Template::value).toList();
            case STRING -> json.asText();
            case BOOLEAN -> json.asBoolean();
            case NUMBER -> json.isInt() ? (Object) json.asLong() : json.numberValue();
            default -> Values.NONE;
        };
    }
}
