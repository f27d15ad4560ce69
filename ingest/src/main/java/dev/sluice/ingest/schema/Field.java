package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.state.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** A value in a row, with the path that a message calls it by. */
record Field(String path, JsonNode value) {
    private static final CharMatcher SPACING = CharMatcher.whitespace().or(CharMatcher.anyOf("_-\uFEFF\u200B"));
    private static final int PLAIN_DIGITS = 30;

    static Field of(JsonNode row) {
        return new Field("", row);
    }

    /** A name as it is compared: "System Prompt " is system_prompt. */
    static String normal(String name) {
        return isNormal(name) ? name : SPACING.trimAndCollapseFrom(name, '_').toLowerCase(Locale.ROOT);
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
        boolean normal = true;
        for (Map.Entry<String, JsonNode> field : value.properties()) {
            normal &= isNormal(field.getKey());
        }
        if (normal) {
            return this;
        }
        ObjectNode names = Json.object();
        for (Map.Entry<String, JsonNode> field : value.properties()) {
            names.putIfAbsent(normal(field.getKey()), field.getValue());
            names.set(field.getKey(), field.getValue());
        }
        return new Field(path, names);
    }

    /** Finds a field that the user named: by its name, its normal name, or a path such as answers.text.0. */
    Field find(String name) {
        Field field = first(List.of(name, normal(name)));
        if (field.exists()) {
            return field;
        }
        JsonNode node = value;
        for (String step : Splitter.on('.').split(name)) {
            node = node.isArray() && step.matches("\\d{1,6}") ? node.path(Integer.parseInt(step)) : node.path(step);
        }
        return child(name, node);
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
            JsonNode child = value.get(names.get(i));
            if (child != null && !isEmpty(child)) {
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
        return new Field(path, RowJson.unquoted(value));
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
    String text() throws BadRowException {
        if (value.isContainerNode()) {
            throw new BadRowException(
                    "not_text", path + " is " + (isList() ? "a list" : "an object") + ", not text. Make it a string.");
        }
        if (value.isBigDecimal() && Math.abs((long) value.decimalValue().scale()) < PLAIN_DIGITS) {
            return value.decimalValue().toPlainString();
        }
        return whole(value.asText(""));
    }

    /** As {@link #text}, but a list or an object gives its JSON. */
    String textOrJson() throws BadRowException {
        return value.isContainerNode() ? whole(value.toString()) : text();
    }

    /** Every string and number inside, each as a paragraph. */
    String paragraphs() throws BadRowException {
        if (!value.isContainerNode()) {
            return text();
        }
        List<String> texts = new ArrayList<>();
        for (JsonNode inner : value) {
            texts.add(new Field(path, inner).paragraphs());
        }
        texts.removeIf(String::isBlank);
        return String.join("\n\n", texts);
    }

    /** The field as a message calls it. */
    String name() {
        return path.matches("\\d+") ? "column " + path : path;
    }

    private String whole(String text) throws BadRowException {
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
