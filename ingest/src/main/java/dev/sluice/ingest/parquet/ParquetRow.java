package dev.sluice.ingest.parquet;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.state.Json;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.Consumer;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.io.api.Converter;
import org.apache.parquet.io.api.GroupConverter;
import org.apache.parquet.io.api.PrimitiveConverter;
import org.apache.parquet.io.api.RecordMaterializer;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;

/**
 * Gives each Parquet record as JSON text, from which {@link ParquetWriter} can write it again; or as an empty string if
 * it is too large. A nested field that is null is left out: a struct has the fields of every row, and pads with null.
 */
final class ParquetRow extends RecordMaterializer<String> {
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

    private final GroupConverter root;
    private String row = "";

    /** At most the length of the row's JSON so far. */
    private long size;

    ParquetRow(MessageType schema) {
        root = new Group(schema, false, json -> {
            row = size > SizeLimits.ROW_BYTES ? "" : json.toString();
            size = 0;
        });
    }

    @Override
    public String getCurrentRecord() {
        return row;
    }

    @Override
    public GroupConverter getRootConverter() {
        return root;
    }

    /** A few bytes of Parquet can stand for billions of values. */
    private boolean fits(int more) {
        size += more;
        if (size > SizeLimits.SKIPPED_CHARS) {
            throw new UncheckedIOException(CorruptFileException.endlessRow());
        }
        return size <= SizeLimits.ROW_BYTES;
    }

    private final class Group extends GroupConverter {
        private final GroupType type;
        private final boolean wrapper;
        private final Consumer<JsonNode> parent;
        private final List<Converter> fields = new ArrayList<>();
        private ObjectNode values = Json.object();

        Group(GroupType type, boolean wrapper, Consumer<JsonNode> parent) {
            this.type = type;
            this.wrapper = wrapper;
            this.parent = parent;
            for (Type field : type.getFields()) {
                Consumer<JsonNode> put = value -> put(field, value);
                fields.add(
                        field.isPrimitive()
                                ? new Value(field, put)
                                : new Group(field.asGroupType(), ParquetSchema.wrapsItems(type), put));
            }
        }

        private void put(Type field, JsonNode value) {
            if (!fits(2)) {
                return;
            }
            if (field.isRepetition(Type.Repetition.REPEATED)) {
                values.withArrayProperty(field.getName()).add(value);
            } else {
                values.set(field.getName(), value);
            }
        }

        @Override
        public Converter getConverter(int index) {
            return fields.get(index);
        }

        @Override
        public void start() {
            values = Json.object();
            for (Type field : type.getFields()) {
                if (field.isRepetition(Type.Repetition.REPEATED)) {
                    values.putArray(field.getName());
                } else if (wrapper || type instanceof MessageType) {
                    values.putNull(field.getName());
                }
            }
        }

        @Override
        public void end() {
            parent.accept(wrapper || ParquetSchema.isList(type) ? values.path(type.getFieldName(0)) : values);
        }
    }

    private final class Value extends PrimitiveConverter {
        private final OptionalInt scale;
        private final boolean json;
        private final boolean unsigned;
        private final Consumer<JsonNode> parent;

        Value(Type type, Consumer<JsonNode> parent) {
            this.parent = parent;
            scale = ParquetSchema.decimalScale(type);
            json = ParquetSchema.isJson(type);
            unsigned = ParquetSchema.isUnsigned(type);
        }

        @Override
        public void addBinary(Binary value) {
            if (!fits(value.length())) {
                return;
            }
            byte[] bytes = value.getBytes();
            if (scale.isPresent()) {
                parent.accept(DecimalNode.valueOf(new BigDecimal(new BigInteger(bytes), scale.getAsInt())));
            } else {
                parent.accept(RowJson.ofBytes(bytes, json));
            }
        }

        @Override
        public void addBoolean(boolean value) {
            parent.accept(NODES.booleanNode(value));
        }

        @Override
        public void addDouble(double value) {
            parent.accept(Double.isNaN(value) ? NODES.nullNode() : NODES.numberNode(value));
        }

        @Override
        public void addFloat(float value) {
            parent.accept(Float.isNaN(value) ? NODES.nullNode() : NODES.numberNode(value));
        }

        @Override
        public void addInt(int value) {
            addLong(unsigned ? Integer.toUnsignedLong(value) : value);
        }

        @Override
        public void addLong(long value) {
            parent.accept(
                    scale.isPresent()
                            ? DecimalNode.valueOf(BigDecimal.valueOf(value, scale.getAsInt()))
                            : unsigned
                                    ? NODES.numberNode(new BigInteger(Long.toUnsignedString(value)))
                                    : NODES.numberNode(value));
        }
    }
}
