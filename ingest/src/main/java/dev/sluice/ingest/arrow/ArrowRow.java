package dev.sluice.ingest.arrow;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.io.SizeLimits;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.apache.arrow.vector.BaseFixedWidthVector;
import org.apache.arrow.vector.BaseIntVector;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.DateMilliVector;
import org.apache.arrow.vector.DurationVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.FixedSizeBinaryVector;
import org.apache.arrow.vector.Float2Vector;
import org.apache.arrow.vector.TimeMilliVector;
import org.apache.arrow.vector.TimeStampVector;
import org.apache.arrow.vector.UInt8Vector;
import org.apache.arrow.vector.VariableWidthFieldVector;
import org.apache.arrow.vector.complex.BaseListVector;
import org.apache.arrow.vector.complex.LargeListVector;
import org.apache.arrow.vector.complex.StructVector;
import org.apache.arrow.vector.dictionary.DictionaryProvider;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;

/** One row of a batch as JSON. A few bytes of Arrow can stand for billions of values, so it counts them as it goes. */
final class ArrowRow {
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
    private static final List<ChronoUnit> UNITS =
            List.of(ChronoUnit.SECONDS, ChronoUnit.MILLIS, ChronoUnit.MICROS, ChronoUnit.NANOS);

    private final DictionaryProvider dictionaries;

    /** At most the length of the row's JSON so far. */
    private long size;

    ArrowRow(DictionaryProvider dictionaries) {
        this.dictionaries = dictionaries;
    }

    /** Empty if the row is too large. */
    String json(List<FieldVector> columns, int index) throws CorruptFileException {
        ObjectNode row = NODES.objectNode();
        for (FieldVector column : columns) {
            row.set(String.valueOf(column.getName()), value(column, index));
        }
        return fits(0) ? row.toString() : "";
    }

    private boolean fits(int more) {
        size += Math.max(0, more);
        return size <= SizeLimits.ROW_BYTES;
    }

    private JsonNode value(FieldVector vector, int index) throws CorruptFileException {
        Field field = vector.getField();
        if (!fits(1) || vector.isNull(index)) {
            return NODES.nullNode();
        } else if (field.getDictionary() != null) {
            int entry = Math.toIntExact(((BaseIntVector) vector).getValueAsLong(index));
            return value(dictionaries.lookup(field.getDictionary().getId()).getVector(), entry);
        } else if (vector instanceof VariableWidthFieldVector bytes) {
            boolean json = "arrow.json".equals(field.getMetadata().get("ARROW:extension:name"));
            return fits(bytes.getValueLength(index)) ? RowJson.ofBytes(bytes.get(index), json) : NODES.nullNode();
        } else if (vector instanceof FixedSizeBinaryVector bytes) {
            return fits(bytes.getByteWidth()) ? RowJson.ofBytes(bytes.get(index), false) : NODES.nullNode();
        } else if (vector instanceof BaseListVector list) {
            return list(list, list.getElementStartIndex(index), list.getElementEndIndex(index));
        } else if (vector instanceof LargeListVector list) {
            return list(list, list.getElementStartIndex(index), list.getElementEndIndex(index));
        } else if (vector instanceof StructVector) {
            return struct(vector, index);
        } else if (vector instanceof BaseFixedWidthVector) {
            return scalar(vector, index);
        }
        throw new CorruptFileException(
                "unknown_format",
                "the column " + BadRowException.quote(field.toString()) + " is of a type that Sluice cannot read."
                        + " Remove it, or save the rows as JSON Lines.");
    }

    private JsonNode list(FieldVector vector, long start, long end) throws CorruptFileException {
        FieldVector items = vector.getChildrenFromFields().get(0);
        ArrayNode list = NODES.arrayNode();
        for (long item = start; item < end && fits(1); item++) {
            list.add(value(items, Math.toIntExact(item)));
        }
        return list;
    }

    /** A field that is null is left out: a struct has the fields of every row, and pads with null. */
    private JsonNode struct(FieldVector vector, int index) throws CorruptFileException {
        ObjectNode struct = NODES.objectNode();
        for (FieldVector child : vector.getChildrenFromFields()) {
            JsonNode value = value(child, index);
            if (!value.isNull() && fits(child.getName().length() + 3)) {
                struct.set(child.getName(), value);
            }
        }
        return struct;
    }

    private static JsonNode scalar(FieldVector vector, int index) {
        if (vector instanceof UInt8Vector unsigned) {
            return NODES.numberNode(new BigInteger(Long.toUnsignedString(unsigned.get(index))));
        } else if (vector instanceof BaseIntVector whole) {
            return NODES.numberNode(whole.getValueAsLong(index));
        } else if (vector instanceof DateDayVector days) {
            return NODES.textNode(LocalDate.ofEpochDay(days.get(index)).toString());
        } else if (vector instanceof DateMilliVector days) {
            return NODES.textNode(days.getObject(index).toLocalDate().toString());
        } else if (vector instanceof TimeMilliVector time) {
            return NODES.numberNode(time.get(index));
        } else if (vector instanceof DurationVector) {
            return NODES.numberNode(DurationVector.get(vector.getDataBuffer(), index));
        } else if (vector.getField().getType() instanceof ArrowType.Timestamp type) {
            long count = ((TimeStampVector) vector).get(index);
            return RowJson.ofTimestamp(count, UNITS.get(type.getUnit().getFlatbufID()), type.getTimezone() != null);
        }
        Object value = vector instanceof Float2Vector half ? half.getValueAsFloat(index) : vector.getObject(index);
        if (value instanceof BigDecimal decimal) {
            return DecimalNode.valueOf(decimal);
        } else if (value instanceof Number number) {
            return Double.isFinite(number.doubleValue()) ? NODES.pojoNode(number) : NODES.nullNode();
        }
        return value instanceof Boolean flag ? NODES.booleanNode(flag) : NODES.textNode(String.valueOf(value));
    }
}
