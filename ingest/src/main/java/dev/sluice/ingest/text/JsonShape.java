package dev.sluice.ingest.text;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import com.google.common.collect.Iterators;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.io.SplitChoice;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.ingest.schema.ParseSettings;
import dev.sluice.ingest.schema.RowSchemas;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The ways in which one JSON value holds rows. The start of a file tells which, however long the value is. */
enum JsonShape {
    ROW("JSON objects"),
    LIST("a JSON array"),
    /** {"data": [row, ...]}, as with pandas' orient=table; or {"train": [...], "test": [...]}. */
    ARRAYS("rows inside a JSON object"),
    /** {"0": row, "1": row}: pandas' orient=index. */
    INDEX("rows inside a JSON object"),
    /** {"prompt": {"0": ..., "1": ...}}, which is pandas' default; or {"prompt": [...]}. */
    COLUMNS("a table in JSON"),
    /** {"columns": [...], "data": [[...], ...]}: pandas' orient=split. */
    SPLIT("a table in JSON");

    /** How many objects deep an array of rows may lie. */
    static final int DEPTH = 2;

    private static final Set<String> HOLDERS =
            Set.of("data", "rows", "records", "examples", "items", "instances", "samples", "dataset");

    /** A parser that fails this close to the end has met a word that was cut there. */
    private static final int CUT_CHARS = 10;

    /** A row has fewer fields than this, and a column that fills the head has more cells. */
    private static final int MANY_KEYS = 20;

    final String description;

    JsonShape(String description) {
        this.description = description;
    }

    /** The shape of an object that holds a whole data set. Null if the text is anything else, such as one row. */
    static @Nullable JsonShape ofWrapper(String head, ParseSettings settings) throws IOException {
        String text = RowJson.PADDING.trimFrom(head);
        ObjectNode root = Json.object();
        try (JsonParser parser = JsonRows.JSON.createParser(text)) {
            outline(parser, root);
            // Rows that are keyed by name would pass for one row, with a conversation in its first field.
            boolean keyed = !isRow(root, settings) && Iterables.all(root, value -> isRow(value, settings));
            boolean more = parser.currentLocation().getCharOffset() < text.length();
            if (more || (!keyed && ExampleParser.parse(text, settings) instanceof Example)) {
                return null;
            }
        } catch (JsonProcessingException e) {
            if (e.getLocation() == null || e.getLocation().getCharOffset() < text.length() - CUT_CHARS) {
                return null;
            }
        }
        return root.isEmpty() ? null : shape(root, settings);
    }

    /** Fills in an object's structure as far as the text goes, with every other value as null. */
    private static void outline(JsonParser parser, ObjectNode root) throws IOException {
        Deque<JsonNode> open =
                new ArrayDeque<>(parser.nextToken() == JsonToken.START_OBJECT ? List.of(root) : List.of());
        while (!open.isEmpty()) {
            JsonToken token = parser.nextValue();
            JsonNode value = token == JsonToken.START_OBJECT
                    ? root.objectNode()
                    : token == JsonToken.START_ARRAY ? root.arrayNode() : root.nullNode();
            if (token.isStructEnd()) {
                open.pop();
            } else if (open.element() instanceof ObjectNode object) {
                object.set(parser.currentName(), value);
            } else {
                ((ArrayNode) open.element()).add(value);
            }
            if (token.isStructStart()) {
                open.push(value);
            }
        }
    }

    private static @Nullable JsonShape shape(ObjectNode root, ParseSettings settings) {
        List<String> names = names(root);
        JsonNode first = root.path(names.get(0));
        boolean allLists = root.valueStream().allMatch(JsonNode::isArray);
        boolean allObjects = root.valueStream().allMatch(JsonNode::isObject);
        if (allLists && String.join(",", names).matches("columns(,index|,data)*")) {
            return SPLIT;
        }
        if (allObjects && !isRow(root, settings) && (isNumber(names.get(0)) || isRow(first, settings))) {
            // {"train": {"prompt": [...]}} holds columns, and no row.
            return SplitChoice.kind(names.get(0)).equals(names.get(0)) ? null : INDEX;
        }
        if (holdsRows(root, settings, 1)) {
            return ARRAYS;
        }
        if (allLists && !first.isEmpty() && !first.path(0).isObject()) {
            // One row of strings for turns, or of tokens, is made of lists too.
            boolean turns = RowSchemas.namesConversation(names.subList(0, 1))
                    && !first.path(0).isArray();
            boolean lone = turns || names.contains("input_ids");
            return (isRow(root, settings) || first.size() > MANY_KEYS) && !lone ? COLUMNS : null;
        }
        if (!allObjects || first.isEmpty()) {
            return null;
        }
        String key = names(first).get(0);
        boolean aligned = Iterables.all(root, column -> key.equals(Iterators.getNext(column.fieldNames(), key)));
        return aligned && (isNumber(key) || names.size() > 1 || first.size() > MANY_KEYS) ? COLUMNS : null;
    }

    private static boolean holdsRows(JsonNode object, ParseSettings settings, int depth) {
        boolean row = isRow(object, settings);
        for (String name : names(object)) {
            JsonNode value = object.path(name);
            boolean found = value.isArray()
                    ? (!row || RowSchemas.namesConversation(List.of(name))) && areRows(name, value.path(0), settings)
                    : !row && depth < DEPTH && holdsRows(value, settings, depth + 1);
            if (found) {
                return true;
            }
        }
        return false;
    }

    /** Whether the array of this name, which starts so, is one of rows. */
    static boolean areRows(String name, String first, ParseSettings settings) throws IOException {
        ObjectNode outline = Json.object();
        outline(JsonRows.JSON.createParser(first), outline);
        return areRows(name, outline, settings);
    }

    private static boolean areRows(String name, JsonNode first, ParseSettings settings) {
        if (RowSchemas.namesConversation(List.of(name))) {
            return RowSchemas.namesConversation(names(first));
        }
        return first.isObject()
                && (HOLDERS.contains(name) || !SplitChoice.kind(name).isEmpty() || isRow(first, settings));
    }

    private static boolean isRow(JsonNode object, ParseSettings settings) {
        return settings.knows(names(object));
    }

    private static boolean isNumber(String name) {
        return name.matches("\\d+");
    }

    private static List<String> names(JsonNode object) {
        return object.propertyStream().map(Map.Entry::getKey).toList();
    }
}
