package dev.sluice.ingest.io;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * How a file was laid out. {@link Example#layout} holds it as text, which is empty for JSON Lines.
 *
 * @param delimiter a table's
 * @param header a table's header as it was spelt; empty if it had none
 * @param schema a Parquet file's
 * @param metadata what a Parquet file's footer says of its features
 */
public record FileLayout(Kind kind, char delimiter, List<String> header, String schema, Map<String, String> metadata) {
    /** The key under which datasets keeps its features. */
    public static final String FEATURES = "huggingface";

    public static final FileLayout LINES = new FileLayout(Kind.LINES, ',', List.of(), "", Map.of());
    public static final FileLayout ARRAY = new FileLayout(Kind.ARRAY, ',', List.of(), "", Map.of());

    public enum Kind {
        LINES,
        ARRAY,
        TABLE,
        PARQUET
    }

    public static FileLayout table(char delimiter, List<String> header) {
        return new FileLayout(Kind.TABLE, delimiter, header, "", Map.of());
    }

    public static FileLayout parquet(String schema, Map<String, String> metadata) {
        return new FileLayout(Kind.PARQUET, ',', List.of(), schema, metadata);
    }

    /** The layout that holds the rows of all these. Shards' metadata may differ in all but their features. */
    public static FileLayout common(List<FileLayout> layouts) {
        List<FileLayout> bare = layouts.stream()
                .map(one -> new FileLayout(one.kind, one.delimiter, one.header, one.schema, Map.of()))
                .distinct()
                .toList();
        if (bare.size() != 1) {
            return LINES;
        }
        return layouts.stream().map(FileLayout::features).distinct().count() == 1 ? layouts.get(0) : bare.get(0);
    }

    private JsonNode features() {
        return RowJson.unquoted(metadata.getOrDefault(FEATURES, "")).at("/info/features");
    }

    /** Any producer can write a layout, so one that makes no sense counts as JSON Lines. */
    public static FileLayout decode(String text) {
        JsonNode json = RowJson.unquoted(text);
        Map<String, String> metadata = new LinkedHashMap<>();
        json.path("metadata").forEachEntry((key, value) -> metadata.put(key, value.asText()));
        List<String> header =
                json.path("header").valueStream().map(JsonNode::asText).toList();
        return switch (json.path("kind").asText()) {
            case "array" -> ARRAY;
            case "table" -> table((json.path("delimiter").asText() + ",").charAt(0), header);
            case "parquet" -> parquet(json.path("schema").asText(), metadata);
            default -> LINES;
        };
    }

    public String encode() {
        if (kind == Kind.LINES) {
            return "";
        }
        ObjectNode json = Json.object().put("kind", kind.name().toLowerCase(Locale.ROOT));
        if (kind == Kind.TABLE) {
            header.forEach(json.put("delimiter", String.valueOf(delimiter)).putArray("header")::add);
        } else if (kind == Kind.PARQUET) {
            json.put("schema", schema);
            metadata.forEach((key, value) -> json.withObjectProperty("metadata").put(key, value));
        }
        return json.toString();
    }

    public String extension() {
        return switch (kind) {
            case LINES -> "jsonl";
            case ARRAY -> "json";
            case TABLE -> delimiter == '\t' ? "tsv" : "csv";
            case PARQUET -> "parquet";
        };
    }
}
