package dev.sluice.ingest.parquet;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.state.Json;
import java.io.IOException;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.function.Function;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.DateLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.parquet.schema.Type;

/** Turns the counts that Parquet keeps for dates and timestamps into ISO text, for a row that leaves its schema behind. */
public final class ParquetDates {
    private ParquetDates() {}

    /** For the rows of a file of this layout, as JSON text. */
    public static Function<String, String> speller(FileLayout layout) {
        try {
            Type schema = ParquetSchema.decode(layout.schema());
            return row -> spelt(RowJson.row(row), schema).toString();
        } catch (IOException | RuntimeException e) {
            return row -> row; // Any producer can write a layout, and one that makes no sense must not block an export.
        }
    }

    private static JsonNode spelt(JsonNode value, Type type) {
        LogicalTypeAnnotation kind = type.getLogicalTypeAnnotation();
        if (value.isArray()) {
            return Json.MAPPER
                    .createArrayNode()
                    .addAll(value.valueStream().map(item -> spelt(item, type)).toList());
        } else if (type instanceof GroupType list && ParquetSchema.isList(list)) {
            return spelt(
                    value,
                    ParquetSchema.wrapsItems(list)
                            ? list.getType(0).asGroupType().getType(0)
                            : list.getType(0));
        } else if (type instanceof GroupType group) {
            value.properties().stream()
                    .filter(field -> group.containsField(field.getKey()))
                    .forEach(field -> field.setValue(spelt(field.getValue(), group.getType(field.getKey()))));
        } else if (value.isInt() && kind instanceof DateLogicalTypeAnnotation) {
            return TextNode.valueOf(LocalDate.ofEpochDay(value.asInt()).toString());
        } else if (value.isNumber() && kind instanceof TimestampLogicalTypeAnnotation stamp) {
            return RowJson.ofTimestamp(
                    value.asLong(), ChronoUnit.valueOf(stamp.getUnit().name()), stamp.isAdjustedToUTC());
        }
        return value;
    }
}
