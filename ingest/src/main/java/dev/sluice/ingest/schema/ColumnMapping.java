package dev.sluice.ingest.schema;

import com.google.common.base.Joiner;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import dev.sluice.state.InputException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Which fields of a row hold its parts, as {@code --columns} gave them. Rows that lack them are read as usual.
 *
 * @param header the names for the columns of a table that has none
 * @param found the names that some row has had so far
 */
public record ColumnMapping(
        Map<String, List<String>> fields, List<String> header, OptionalInt answersFrom, Set<String> found) {
    public static final ColumnMapping NONE = new ColumnMapping(Map.of(), List.of());

    private static final List<String> PARTS = List.of(
            "prompt", "reply", "system", "text", "messages", "id", "reasoning", "context", "choices", "tools", "skip");

    private ColumnMapping(Map<String, List<String>> fields, List<String> header) {
        this(fields, header, OptionalInt.empty(), ConcurrentHashMap.newKeySet());
    }

    /** Reads {@code prompt=title+body,reply=answer}, {@code prompt=1,reply=2} or {@code question,answer,notes}. */
    public static ColumnMapping parse(String text) {
        // A comma with no part after it belongs to a name, and so do the signs of C++.
        List<String> items = split(text, text.contains("=") ? ",(?=[^,=]*=)" : ",");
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
            List<String> names = split(sides.get(1), "(?<!\\+)\\+(?!\\+)");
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

    private static List<String> split(String text, String pattern) {
        return Splitter.onPattern(pattern).trimResults().splitToList(text);
    }

    /** Sets the number of a question's first option, for files whose answers do not show it. */
    public ColumnMapping withAnswersFrom(int first) {
        return new ColumnMapping(fields, header, OptionalInt.of(first), found);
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

    /** Notes the names that a row has, since it may be refused before all of its parts are asked for. */
    void noteFields(Field row) {
        fields.forEach((part, names) -> {
            if (!found.containsAll(names)) {
                find(part, row);
            }
        });
    }

    /** The fields that hold a part, such as the prompt, as far as the row has them. */
    List<Field> find(String part, Field row) {
        List<String> names = fields.getOrDefault(part, List.of());
        if (names.size() > 1 && row.find(String.join("+", names)).exists()) {
            found.addAll(names);
            return List.of(row.find(String.join("+", names)));
        }
        List<Field> present = names.isEmpty() ? List.of() : new ArrayList<>();
        for (String name : names) {
            Field field = row.find(name);
            if (field.exists()) {
                found.add(name);
                present.add(field);
            }
        }
        return present;
    }

    /** Whether {@link #find} found every field of the part. */
    boolean hasAll(String part, List<Field> present) {
        return present.size() == fields.getOrDefault(part, List.of()).size()
                || present.get(0).path().contains("+");
    }

    /** The option that gives this mapping, with some parts set anew. */
    String with(Map<String, List<String>> changes) {
        Map<String, List<String>> all = new LinkedHashMap<>(fields);
        all.putAll(changes);
        return "--columns " + spelt(all, ",");
    }

    String withPair(List<String> prompt, List<String> reply) {
        return with(ImmutableMap.of("prompt", prompt, "reply", reply));
    }

    /** The option that gives this mapping, with one more field for a part. */
    String adding(String part, String name) {
        return with(Map.of(part, joined(fields.getOrDefault(part, List.of()), List.of(name))));
    }

    static List<String> joined(List<String> first, List<String> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }

    static String spelt(Map<String, ? extends Collection<String>> parts, String separator) {
        return Joiner.on(separator).withKeyValueSeparator('=').join(Maps.transformValues(parts, Joiner.on('+')::join));
    }

    /** Whether these cells are a header that the mapping speaks of. */
    public boolean areNamedBy(List<String> cells) {
        Predicate<String> named = name ->
                cells.stream().anyMatch(cell -> (Field.normal(name) + ".").startsWith(Field.normal(cell) + "."));
        return !fields.isEmpty()
                && !needNoHeader()
                && fields.values().stream()
                        .allMatch(names -> names.stream().allMatch(named) || named.test(String.join("+", names)));
    }

    /** Whether a table with no header can be read. */
    public boolean needNoHeader() {
        return !header.isEmpty() || (!fields.isEmpty() && names().stream().allMatch(ColumnMapping::isPosition));
    }

    /** The names for the columns of a table with no header. */
    public List<String> headerOf(int width) {
        return IntStream.range(0, width)
                .mapToObj(i -> i < header.size() ? header.get(i) : String.valueOf(i + 1))
                .toList();
    }

    /** A field name for each column, even for one whose name is empty or repeated. */
    public static List<String> keysOf(List<String> names) {
        Set<String> keys = new LinkedHashSet<>();
        for (String name : names) {
            String key = name;
            while (!keys.add(key)) {
                key += "." + (keys.size() + 1);
            }
        }
        return List.copyOf(keys);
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

    /** The mapping for files that may have other columns. One that goes by position would misread those, so it is dropped. */
    public ColumnMapping asDefault() {
        return needNoHeader()
                ? NONE
                : new ColumnMapping(fields, header, OptionalInt.empty(), Sets.newConcurrentHashSet(names()));
    }
}
