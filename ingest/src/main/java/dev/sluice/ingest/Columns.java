package dev.sluice.ingest;

import com.google.common.base.Splitter;
import dev.sluice.state.InputException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * What {@code --columns} says.
 *
 * @param fields for each of prompt, reply, system, text, messages and id, the fields that hold it
 * @param header the names of the columns, for a table that has no header
 */
public record Columns(Map<String, List<String>> fields, List<String> header) {
    public static final Columns NONE = new Columns(Map.of(), List.of());

    private static final List<String> PARTS = List.of("prompt", "reply", "system", "text", "messages", "id");

    /** Reads {@code prompt=title+body,reply=answer}, {@code prompt=1,reply=2} or {@code question,answer,notes}. */
    public static Columns parse(String text) {
        List<String> items = Splitter.on(',').trimResults().splitToList(text);
        if (!text.contains("=")) {

            return new Columns(Map.of(), items);
        }
        Map<String, List<String>> fields = new LinkedHashMap<>();
        for (String item : items) {
            List<String> sides = Splitter.on('=').limit(2).trimResults().splitToList(item);
            String part = sides.get(0).toLowerCase(Locale.ROOT);
            if (sides.size() < 2 || !PARTS.contains(part)) {
                throw mistake(text, "'" + item + "' sets none of " + String.join(", ", PARTS));
            }
            List<String> names = Splitter.on('+').trimResults().splitToList(sides.get(1));
            if (names.contains("") || fields.put(part, names) != null) {
                throw mistake(text, part + " must be given once, with a field");
            }
        }
        boolean pair = fields.containsKey("prompt");
        if (pair != fields.containsKey("reply")) {
            throw mistake(text, "prompt and reply go together");
        }
        return new Columns(fields, List.of());
    }

    /** Every field that is mentioned. */
    List<String> names() {
        return fields.values().stream().flatMap(List::stream).toList();
    }

    /** Whether it can describe a table that has no header. */
    boolean needsNoHeader() {
        return !header.isEmpty() || (!fields.isEmpty() && names().stream().allMatch(name -> name.matches("\\d{1,4}")));
    }

    private static InputException mistake(String text, String what) {
        return new InputException("--columns is '" + text + "', but " + what
                + ". Write it as prompt=FIELD,reply=FIELD, or as prompt=1,reply=2 for a file with no header.");
    }
}
