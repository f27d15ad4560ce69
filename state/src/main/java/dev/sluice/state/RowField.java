package dev.sluice.state;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.google.common.collect.Streams;
import java.text.Normalizer;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * A field of the user's rows, named as their file has it. A path such as {@code meta.source} or {@code tags.0} reaches
 * inside objects, lists and cells that hold JSON, and a name may have dots of its own.
 */
public record RowField(String name) {
    /** The value of a row in which the field is missing, null or blank. */
    public static final String NO_VALUE = "";

    private static final int NAME_CHARS = 500;
    private static final int NAMES_LISTED = 12;

    public RowField {
        if (name.isBlank() || name.length() > NAME_CHARS) {
            throw new InputException("a field's name must have 1 to 500 characters. Give one such as source.");
        }
    }

    /** A number or a truth value is given as text, and a list or an object as its JSON. */
    public String valueIn(Example example) {
        JsonNode value = find(Json.parse(example.row()), name);
        return value.isContainerNode()
                ? value.toString()
                : value.asText(NO_VALUE).strip();
    }

    /** Whether the row has the field, even with no value. */
    public boolean isIn(Example example) {
        return !find(Json.parse(example.row()), name).isMissingNode();
    }

    /** Fails unless some row has a value. */
    public void requireIn(List<Example> rows) {
        if (rows.stream().allMatch(row -> valueIn(row).equals(NO_VALUE))) {
            String names = Streams.stream(Json.parse(rows.get(0).row()).fieldNames())
                    .limit(NAMES_LISTED)
                    .collect(Collectors.joining(", "));
            throw new InputException("no row of the pool has a value for the field '" + name + "'. The fields at "
                    + rows.get(0).place() + " are: " + names + ". Write a nested one as meta.source.");
        }
    }

    private static JsonNode find(JsonNode parent, String path) {
        JsonNode found = child(parent, path);
        for (int dot = path.indexOf('.'); found.isMissingNode() && dot >= 0; dot = path.indexOf('.', dot + 1)) {
            JsonNode inner = unquoted(child(parent, path.substring(0, dot)));
            found = inner.isContainerNode() ? find(inner, path.substring(dot + 1)) : found;
        }
        return found;
    }

    private static JsonNode child(JsonNode parent, String name) {
        if (parent.isArray() && name.matches("\\d{1,6}")) {
            return parent.path(Integer.parseInt(name));
        }
        if (parent.has(name)) {
            return parent.path(name);
        }
        return parent.propertyStream()
                .filter(field -> visible(field.getKey()).equals(visible(name)))
                .map(Map.Entry::getValue)
                .findFirst()
                .orElse(MissingNode.getInstance());
    }

    /** Two names that look the same can differ in their padding, or in how their accents are encoded. */
    private static String visible(String name) {
        return Normalizer.normalize(name, Normalizer.Form.NFKC).strip();
    }

    private static JsonNode unquoted(JsonNode cell) {
        try {
            return cell.isTextual() ? Json.MAPPER.readTree(cell.asText()) : cell;
        } catch (JsonProcessingException e) {
            return cell;
        }
    }
}
