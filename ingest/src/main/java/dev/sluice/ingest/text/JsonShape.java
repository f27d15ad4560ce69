package dev.sluice.ingest.text;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.Padding;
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
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The ways in which one JSON object holds a whole data set. The start of the file tells which, however long it is. */
enum JsonShape {
    /** {"data": [row, ...]}, as with pandas' orient=table; or {"train": [...], "test": [...]}. */
    ARRAYS,
    /** {"0": row, "1": row}: pandas' orient=index. */
    INDEX,
    /** {"prompt": {"0": ..., "1": ...}}, which is pandas' default; or {"prompt": [...]}. */
    COLUMNS,
    /** {"columns": [...], "data": [[...], ...]}: pandas' orient=split. */
    SPLIT;

    /** How many objects deep an array of rows may lie. */
    static final int DEPTH = 2;

    private static final Set<String> HOLDERS =
            Set.of("data", "rows", "records", "examples", "items", "instances", "samples", "dataset");

    /** A parser that fails this close to the end has met a word that was cut there. */
    private static final int CUT_CHARS = 10;

    /** A row has fewer fields than this, and a column that fills the head has more cells. */
    private static final int MANY_KEYS = 20;

    /** Empty if the text is anything else, such as one row. */
    static Optional<JsonShape> of(String head, ParseSettings settings) {
        String text = Padding.trim(head);
        if (!text.startsWith("{")) {
            return Optional.empty();
        }
        ObjectNode root = Json.object();
        try (JsonParser parser = JsonSource.JSON.createParser(text)) {
            outline(parser, root);
            // Rows that are keyed by name would pass for one row, with a conversation in its first field.
            if (parser.currentLocation().getCharOffset() < text.length()
                    || (!isKeyed(root, settings) && ExampleParser.parse(text, "", "", settings) instanceof Example)) {
                return Optional.empty();
            }
        } catch (JsonProcessingException e) {
            if (e.getLocation() == null || e.getLocation().getCharOffset() < text.length() - CUT_CHARS) {
                return Optional.empty();
            }
        } catch (IOException e) {
            throw new IllegalStateException("a string cannot fail to be read", e);
        }
        return root.isEmpty() ? Optional.empty() : Optional.ofNullable(shape(root, settings));
    }

    /** Fills in the object's structure as far as the text goes, with every other value as null. */
    private static void outline(JsonParser parser, ObjectNode root) throws IOException {
        Deque<JsonNode> open = new ArrayDeque<>(List.of(root));
        parser.nextToken();
        while (!open.isEmpty()) {
            JsonToken token = parser.nextValue();
            if (token.isStructEnd()) {
                open.pop();
                continue;
            }
            JsonNode value = token == JsonToken.START_OBJECT
                    ? root.objectNode()
                    : token == JsonToken.START_ARRAY ? root.arrayNode() : root.nullNode();
            if (open.element() instanceof ObjectNode object) {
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
        if (names.get(0).equals("columns")
                && allLists
                && Set.of("columns", "index", "data").containsAll(names)) {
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
            boolean lone = names.contains("input_ids")
                    || (RowSchemas.namesConversation(names.subList(0, 1))
                            && !first.path(0).isArray());
            return (isRow(root, settings) || first.size() > MANY_KEYS) && !lone ? COLUMNS : null;
        }
        if (!allObjects || first.isEmpty()) {
            return null;
        }
        String key = names(first).get(0);
        boolean aligned = root.valueStream()
                .allMatch(column -> column.isEmpty() || names(column).get(0).equals(key));
        return aligned && (isNumber(key) || names.size() > 1 || first.size() > MANY_KEYS) ? COLUMNS : null;
    }

    private static boolean isKeyed(ObjectNode root, ParseSettings settings) {
        return !isRow(root, settings) && root.valueStream().allMatch(value -> isRow(value, settings));
    }

    private static boolean holdsRows(JsonNode object, ParseSettings settings, int depth) {
        boolean row = isRow(object, settings);
        for (Map.Entry<String, JsonNode> field : object.properties()) {
            JsonNode value = field.getValue();
            boolean found = value.isArray()
                    ? (!row || RowSchemas.namesConversation(List.of(field.getKey())))
                            && areRows(field.getKey(), value.path(0), settings)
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
        outline(JsonSource.JSON.createParser(first), outline);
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
        List<String> names = names(object);
        return settings.columns().areNamedBy(names) || RowSchemas.knows(names, settings.questionsOnly());
    }

    private static boolean isNumber(String name) {
        return name.matches("\\d+");
    }

    private static List<String> names(JsonNode object) {
        return object.propertyStream().map(Map.Entry::getKey).toList();
    }
}
