package dev.sluice.ingest.schema;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.CharMatcher;
import com.google.common.collect.Iterators;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.state.Json;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;

/** A value in a row, with the path that a message calls it by. */
record Field(String path, JsonNode value) {
    private static final CharMatcher SPACING = CharMatcher.whitespace().or(CharMatcher.anyOf("_-\uFEFF\u200B"));

    private static final int PLAIN_DIGITS = 30;
    private static final int NAME_CHARS = 500;

    static Field of(JsonNode row) {
        return new Field("", row);
    }

    /** A name as it is compared: "System Prompt " is system_prompt. */
    static String normal(String name) {
        return isNormal(name)
                ? name
                : SPACING.trimAndCollapseFrom(Normalizer.normalize(name, Normalizer.Form.NFKC), '_')
                        .toLowerCase(Locale.ROOT);
    }

    private static boolean isNormal(String name) {
        char previous = '_';
        for (int i = 0; i < name.length(); i++) {
            char c = name.charAt(i);
            if ((c < 'a' || c > 'z') && (c < '0' || c > '9') && (c != '_' || previous == '_')) {
                return false;
            }
            previous = c;
        }
        return previous != '_';
    }

    Field get(String name) {
        return child(name, value.path(name));
    }

    /** The same object, in which each field also answers to its normal name. */
    Field relaxed() {
        if (Iterators.all(value.fieldNames(), Field::isNormal)) {
            return this;
        }
        ObjectNode names = Json.object();
        for (Map.Entry<String, JsonNode> field : value.properties()) {
            names.putIfAbsent(normal(field.getKey()), field.getValue());
            names.set(field.getKey(), field.getValue());
        }
        return new Field(path, names);
    }

    /** Finds a field that the user named, or a path such as answers.text.0, in which a name may have dots of its own. */
    Field find(String name) {
        JsonNode node = step(name);
        for (int dot = name.indexOf('.');
                node.isMissingNode() && dot > 0 && dot < NAME_CHARS;
                dot = name.indexOf('.', dot + 1)) {
            Field outer = of(step(name.substring(0, dot))).unquoted();
            node = outer.value.isContainerNode() ? outer.relaxed().find(name.substring(dot + 1)).value : node;
        }
        return child(name, node);
    }

    private JsonNode step(String name) {
        boolean index = isList() && name.matches("\\d{1,6}");
        return index ? value.path(Integer.parseInt(name)) : value.path(value.has(name) ? name : normal(name));
    }

    /** The first of these fields that is filled; failing that, the first that exists. */
    Field first(List<String> names) {
        String found = null;
        for (int i = 0; i < names.size(); i++) {
            JsonNode child = value.get(names.get(i));
            if (child != null && !isEmpty(child)) {
                return child(names.get(i), child);
            }
            found = found == null && child != null ? names.get(i) : found;
        }
        return get(found == null ? names.get(0) : found);
    }

    /** Whether any of these fields is filled. */
    boolean fills(List<String> names) {
        for (int i = 0; i < names.size(); i++) {
            if (value.has(names.get(i)) && !isEmpty(value.get(names.get(i)))) {
                return true;
            }
        }
        return false;
    }

    boolean exists() {
        return !value.isMissingNode();
    }

    boolean isEmpty() {
        return isEmpty(value);
    }

    private static boolean isEmpty(JsonNode value) {
        return value.isTextual()
                ? value.asText().isBlank()
                : value.isMissingNode() || value.isNull() || (value.isArray() && value.isEmpty());
    }

    /** A name or a flag, as it is compared; empty for a list or an object. */
    String word() {
        return value.asText("").strip().toLowerCase(Locale.ROOT);
    }

    boolean isList() {
        return value.isArray();
    }

    Field unquoted() {
        JsonNode spelt = value.isTextual() ? RowJson.unquoted(decoded(value.asText())) : NullNode.getInstance();
        return spelt.isContainerNode() ? new Field(path, spelt) : this;
    }

    /** A copy with no field that is null, at any depth. */
    Field withoutNulls() {
        return new Field(path, removeNulls(value.deepCopy()));
    }

    private static JsonNode removeNulls(JsonNode json) {
        json.forEach(Field::removeNulls);
        return json instanceof ObjectNode object ? object.removeNulls() : json;
    }

    /** The text that a JSON string spells; any other text as it is. */
    static String decoded(String text) {
        try {
            return text.startsWith("\"") && text.endsWith("\"") ? Json.MAPPER.readValue(text, String.class) : text;
        } catch (JsonProcessingException e) {
            return text;
        }
    }

    /** The items of a list. Anything else that is filled is a list of one. */
    List<Field> items() {
        if (!isList()) {
            return isEmpty() ? List.of() : List.of(this);
        }
        List<Field> items = new ArrayList<>();
        value.forEach(item -> items.add(new Field(path + "[" + items.size() + "]", item)));
        return items;
    }

    /** A string, a number or a truth value as text; empty for null. */
    String text() {
        if (value.isContainerNode()) {
            throw notText("");
        }
        if (value.isBigDecimal() && Math.abs((long) value.decimalValue().scale()) < PLAIN_DIGITS) {
            return value.decimalValue().toPlainString();
        }
        return whole(value.asText(""));
    }

    BadRowException notText(String otherRemedy) {
        String kind = isList() ? "a list" : "an object";
        return new BadRowException(
                "not_text", path + " is " + kind + ", not text. Make it a string" + otherRemedy + ".");
    }

    /** As {@link #text}, but a list or an object gives its JSON. */
    String textOrJson() {
        return value.isContainerNode() ? whole(value.toString()) : text();
    }

    /** Every string and number inside, each as a paragraph. */
    String paragraphs() {
        return value.isContainerNode() ? paragraphs(value, inner -> new Field(path, inner).paragraphs()) : text();
    }

    /** The texts of these parts that are not blank, a blank line apart. */
    static <T> String paragraphs(Iterable<T> parts, Function<T, String> text) {
        List<String> texts = new ArrayList<>();
        parts.forEach(part -> texts.add(text.apply(part)));
        texts.removeIf(String::isBlank);
        return texts.size() == 1 ? texts.get(0) : String.join("\n\n", texts);
    }

    /** The path by which {@code --columns} names the first value inside, or one that is named as the text. */
    String firstValue() {
        Field named = first(List.of("value", "text", "content"));
        String step = value.isObject() && !value.isEmpty() ? value.fieldNames().next() : "0";
        return value.isEmpty() ? path : (named.exists() ? named : find(step)).firstValue();
    }

    /** The field as a message calls it. */
    String name() {
        return path.matches("\\d+") ? "column " + path : path;
    }

    private String whole(String text) {
        int broken = RowJson.brokenCharacter(text);
        if (broken >= 0) {
            throw new BadRowException(
                    "encoding",
                    "%s holds half of a character (\\u%04x), as when an emoji is cut in two. Remove or complete it."
                            .formatted(path, (int) text.charAt(broken)));
        }
        return text;
    }

    private Field child(String name, JsonNode child) {
        return new Field(path.isEmpty() ? name : path + "." + name, child);
    }
}
