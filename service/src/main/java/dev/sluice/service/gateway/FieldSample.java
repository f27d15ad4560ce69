package dev.sluice.service.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.sluice.ingest.FileObserver;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.report.Excerpt;
import dev.sluice.state.Json;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The fields of a file's first rows, whether or not those rows make examples. A nested field is named by its path. */
final class FieldSample implements FileObserver {
    private static final int ROWS = 20;
    private static final int FIELDS = 100;
    private static final int CHARACTERS = 200;

    private final List<Map<String, String>> rows = new ArrayList<>();

    @Override
    public InputStream opened(String name, Path file, InputStream bytes) {
        return bytes;
    }

    @Override
    public void row(String json) {
        if (rows.size() < ROWS) {
            Map<String, String> cells = new LinkedHashMap<>();
            try {
                flatten("", RowJson.row(RowJson.withNulls(RowJson.PADDING.trimFrom(json))), cells);
            } catch (BadRowException e) {
                return; // The reader rejects the row, and says why.
            }
            rows.add(cells);
        }
    }

    private static void flatten(String prefix, JsonNode object, Map<String, String> cells) {
        object.forEachEntry((name, value) -> {
            if (value.isObject() && prefix.length() + name.length() < CHARACTERS) {
                flatten(prefix + name + ".", value, cells);
            } else if (cells.size() < FIELDS) {
                String text = value.isContainerNode() ? value.toString() : value.asText("");
                cells.put(Excerpt.clip(prefix + name, CHARACTERS), Excerpt.clip(text, CHARACTERS));
            }
        });
    }

    boolean isEmpty() {
        return rows.isEmpty();
    }

    /** Each field's {@code name}, and its first {@code value} that is not blank. */
    ArrayNode fields() {
        return toJson(firstValues(rows), Map.of());
    }

    /** The same for a table that was read by position. Its header is the first row that is more than a title. */
    ArrayNode fieldsUnderHeader() {
        for (int i = 0; i < rows.size(); i++) {
            Map<String, String> header = rows.get(i);
            if (header.values().stream().filter(cell -> !cell.isBlank()).count() >= Math.min(2, header.size())) {
                Iterator<String> keys =
                        ColumnMapping.keysOf(List.copyOf(header.values())).iterator();
                header.replaceAll((position, cell) -> {
                    String key = keys.next();
                    return cell.isBlank() ? cell : key;
                });
                return toJson(firstValues(rows.subList(i + 1, rows.size())), header);
            }
        }
        return fields();
    }

    private static Map<String, String> firstValues(List<Map<String, String>> rows) {
        Map<String, String> values = new LinkedHashMap<>();
        rows.forEach(row -> row.forEach(
                (name, value) -> values.merge(name, value, (first, next) -> first.isBlank() ? next : first)));
        return values;
    }

    private static ArrayNode toJson(Map<String, String> values, Map<String, String> header) {
        ArrayNode json = Json.MAPPER.createArrayNode();
        values.forEach((key, value) -> {
            String name = header.getOrDefault(key, key).strip();
            if (!name.isEmpty() && json.size() < FIELDS) {
                json.addObject().put("name", name).put("value", value);
            }
        });
        return json;
    }
}
