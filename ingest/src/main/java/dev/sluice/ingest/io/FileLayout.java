package dev.sluice.ingest.io;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * How a file was laid out. {@link Example#layout} holds it as text, which is empty for JSON Lines.
 *
 * @param delimiter a table's
 * @param header a table's header as it was spelt; empty if it had none
 * @param schema a Parquet file's
 */
public record FileLayout(Kind kind, char delimiter, List<String> header, String schema) {
    public static final FileLayout LINES = new FileLayout(Kind.LINES, ',', List.of(), "");
    public static final FileLayout ARRAY = new FileLayout(Kind.ARRAY, ',', List.of(), "");

    public enum Kind {
        LINES,
        ARRAY,
        TABLE,
        PARQUET
    }

    public static FileLayout table(char delimiter, List<String> header) {
        return new FileLayout(Kind.TABLE, delimiter, header, "");
    }

    public static FileLayout parquet(String schema) {
        return new FileLayout(Kind.PARQUET, ',', List.of(), schema);
    }

    /** Any producer can write a layout, so one that makes no sense counts as JSON Lines. */
    public static FileLayout decode(String text) {
        JsonNode json = RowJson.unquoted(Json.MAPPER.getNodeFactory().textNode(text));
        List<String> header = new ArrayList<>();
        json.path("header").forEach(name -> header.add(name.asText()));
        return switch (json.path("kind").asText()) {
            case "array" -> ARRAY;
            case "table" -> table((json.path("delimiter").asText() + ",").charAt(0), header);
            case "parquet" -> parquet(json.path("schema").asText());
            default -> LINES;
        };
    }

    public String encode() {
        ObjectNode json = Json.object().put("kind", kind.name().toLowerCase(Locale.ROOT));
        if (kind == Kind.TABLE) {
            header.forEach(json.put("delimiter", String.valueOf(delimiter)).putArray("header")::add);
        } else if (kind == Kind.PARQUET) {
            json.put("schema", schema);
        }
        return kind == Kind.LINES ? "" : json.toString();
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
