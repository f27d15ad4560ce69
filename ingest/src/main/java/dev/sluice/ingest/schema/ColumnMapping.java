package dev.sluice.ingest.schema;

import com.google.common.base.Splitter;
import dev.sluice.state.InputException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Which fields of a row hold its prompt, reply and other parts, as {@code --columns} gave them. */
public final class ColumnMapping {
    public static final ColumnMapping NONE = new ColumnMapping(Map.of(), List.of());

    private static final List<String> PARTS =
            List.of("prompt", "reply", "system", "text", "messages", "id", "reasoning", "context", "choices", "tools");

    private final Map<String, List<String>> fields;
    private final List<String> header;
    private final Set<String> found = ConcurrentHashMap.newKeySet();

    private ColumnMapping(Map<String, List<String>> fields, List<String> header) {
        this.fields = fields;
        this.header = header;
    }

    /** Reads {@code prompt=title+body,reply=answer}, {@code prompt=1,reply=2} or {@code question,answer,notes}. */
    public static ColumnMapping parse(String text) {
        List<String> items = Splitter.on(',').trimResults().splitToList(text);
        if (!text.contains("=")) {
            if (!RowSchemas.knows(items, false)) {
                throw mistake(text, "these names make no known kind of row");
            }
            return new ColumnMapping(Map.of(), items);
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
            if (names.contains("0")) {
                throw mistake(text, "columns are counted from 1");
            }
        }
        if (fields.containsKey("prompt") != fields.containsKey("reply")) {
            throw mistake(text, "prompt and reply go together");
        }
        return new ColumnMapping(fields, List.of());
    }

    /** Call it once everything is read: a misspelt field would otherwise go unnoticed. */
    public void requireFound() {
        for (String name : names()) {
            if (!found.contains(name)) {
                throw new InputException("--columns names '" + name + "', but no row has such a field. "
                        + (isPosition(name) ? "Numbers are for a file with no header." : "Check its spelling."));
            }
        }
    }

    /** The fields that hold a part, such as the prompt, as far as the row has them. */
    List<Field> find(String part, Field row) {
        if (fields.isEmpty()) {
            return List.of();
        }
        List<Field> present = new ArrayList<>();
        for (String name : fields.getOrDefault(part, List.of())) {
            Field field = row.find(name);
            if (field.exists()) {
                found.add(name);
                present.add(field);
            }
        }
        return present;
    }

    /** This mapping as {@code --columns} takes it, with some parts set anew. */
    String with(Map<String, List<String>> changes) {
        Map<String, List<String>> all = new LinkedHashMap<>(fields);
        all.putAll(changes);
        return all.entrySet().stream()
                .map(part -> part.getKey() + "=" + String.join("+", part.getValue()))
                .collect(Collectors.joining(","));
    }

    /** The fields that were given for a part, and one more. */
    List<String> plus(String part, String name) {
        List<String> names = new ArrayList<>(fields.getOrDefault(part, List.of()));
        names.add(name);
        return names;
    }

    /** Whether these cells are a header that the mapping speaks of. */
    public boolean areNamedBy(List<String> cells) {
        List<String> normal = cells.stream().map(Field::normal).toList();
        return !fields.isEmpty()
                && !needNoHeader()
                && names().stream().map(Field::normal).allMatch(normal::contains);
    }

    /** Whether a table with no header can be read. */
    public boolean needNoHeader() {
        return !header.isEmpty() || (!fields.isEmpty() && names().stream().allMatch(ColumnMapping::isPosition));
    }

    /** The names for the columns of a table with no header. */
    public List<String> header(int width) {
        return IntStream.range(0, width)
                .mapToObj(i -> i < header.size() ? header.get(i) : String.valueOf(i + 1))
                .toList();
    }

    private List<String> names() {
        return fields.values().stream().flatMap(List::stream).toList();
    }

    private static boolean isPosition(String name) {
        return name.matches("\\d{1,4}");
    }

    private static InputException mistake(String text, String what) {
        return new InputException("--columns is '" + text + "', but " + what
                + ". Write it as prompt=FIELD,reply=FIELD, or as prompt=1,reply=2 for a file with no header.");
    }
}
