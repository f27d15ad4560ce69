package dev.sluice.ingest.arrow;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.primitives.Bytes;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.io.SizeLimits;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.apache.arrow.flatbuf.Date;
import org.apache.arrow.flatbuf.DateUnit;
import org.apache.arrow.flatbuf.Decimal;
import org.apache.arrow.flatbuf.Field;
import org.apache.arrow.flatbuf.FixedSizeBinary;
import org.apache.arrow.flatbuf.FixedSizeList;
import org.apache.arrow.flatbuf.FloatingPoint;
import org.apache.arrow.flatbuf.Int;
import org.apache.arrow.flatbuf.Precision;
import org.apache.arrow.flatbuf.Time;
import org.apache.arrow.flatbuf.Timestamp;
import org.apache.arrow.flatbuf.Type;

/** Reads the columns of a batch by Arrow's columnar format. Each gives the value at an index, as JSON. */
final class ArrowColumns {
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
    private static final List<ChronoUnit> UNITS =
            List.of(ChronoUnit.SECONDS, ChronoUnit.MILLIS, ChronoUnit.MICROS, ChronoUnit.NANOS);
    private static final int VIEW_BYTES = 16;
    private static final int INLINE_BYTES = 12;

    private final Map<Long, IntFunction<JsonNode>> dictionaries = new HashMap<>();

    /** At most the length of the row's JSON so far. A few bytes of Arrow can stand for billions of values. */
    private long size;

    void startRow() {
        size = 0;
    }

    boolean isTooLarge() {
        return size > SizeLimits.ROW_BYTES;
    }

    private boolean fits(long more) {
        size += more;
        return !isTooLarge();
    }

    void define(long dictionary, Field field, ArrowBatch batch) throws CorruptFileException {
        dictionaries.put(dictionary, plain(field, batch));
    }

    IntFunction<JsonNode> read(Field field, ArrowBatch batch) throws CorruptFileException {
        if (field.dictionary() == null) {
            return plain(field, batch);
        }
        ByteBuffer valid = batch.next();
        IntFunction<JsonNode> indices = integers(field.dictionary().indexType(), batch.next());
        IntFunction<JsonNode> entries =
                requireNonNull(dictionaries.get(field.dictionary().id()), "a dictionary is missing");
        return nullable(valid, i -> entries.apply(indices.apply(i).asInt()));
    }

    private IntFunction<JsonNode> plain(Field field, ArrowBatch batch) throws CorruptFileException {
        if (field.typeType() == Type.Null) {
            return i -> NODES.nullNode();
        }
        ByteBuffer valid = batch.next();
        return nullable(valid, values(field, batch));
    }

    private static IntFunction<JsonNode> nullable(ByteBuffer valid, IntFunction<JsonNode> values) {
        return valid.limit() == 0 ? values : i -> bit(valid, i) ? values.apply(i) : NODES.nullNode();
    }

    private IntFunction<JsonNode> values(Field field, ArrowBatch batch) throws CorruptFileException {
        return switch (field.typeType()) {
            case Type.Utf8, Type.Binary -> bytes(field, signed(batch.next(), Integer.SIZE), batch.next());
            case Type.LargeUtf8, Type.LargeBinary -> bytes(field, signed(batch.next(), Long.SIZE), batch.next());
            case Type.FixedSizeBinary -> {
                long width = ((FixedSizeBinary) field.type(new FixedSizeBinary())).byteWidth();
                yield bytes(field, i -> i * width, batch.next());
            }
            case Type.Utf8View, Type.BinaryView -> views(field, batch);
            case Type.List, Type.Map -> lists(signed(batch.next(), Integer.SIZE), read(field.children(0), batch));
            case Type.LargeList -> lists(signed(batch.next(), Long.SIZE), read(field.children(0), batch));
            case Type.FixedSizeList -> {
                long length = ((FixedSizeList) field.type(new FixedSizeList())).listSize();
                yield lists(i -> i * length, read(field.children(0), batch));
            }
            case Type.Struct_ -> structs(field, batch);
            default -> scalars(field, batch.next());
        };
    }

    private static IntFunction<JsonNode> scalars(Field field, ByteBuffer data) throws CorruptFileException {
        return switch (field.typeType()) {
            case Type.Bool -> i -> NODES.booleanNode(bit(data, i));
            case Type.Int -> integers((Int) field.type(new Int()), data);
            case Type.FloatingPoint -> reals(((FloatingPoint) field.type(new FloatingPoint())).precision(), data);
            case Type.Decimal -> decimals((Decimal) field.type(new Decimal()), data);
            case Type.Timestamp -> instants((Timestamp) field.type(new Timestamp()), data);
            case Type.Date -> {
                boolean days = ((Date) field.type(new Date())).unit() == DateUnit.DAY;
                IntToLongFunction count = signed(data, days ? Integer.SIZE : Long.SIZE);
                long perDay = days ? 1 : ChronoUnit.DAYS.getDuration().toMillis();
                yield i -> NODES.textNode(
                        LocalDate.ofEpochDay(count.applyAsLong(i) / perDay).toString());
            }
            case Type.Time, Type.Duration -> {
                int bits = field.typeType() == Type.Time ? ((Time) field.type(new Time())).bitWidth() : Long.SIZE;
                yield i -> NODES.numberNode(signed(data, bits).applyAsLong(i));
            }
            default ->
                throw new CorruptFileException(
                        "unknown_format",
                        "the column " + BadRowException.quote(String.valueOf(field.name())) + " is of Arrow's type "
                                + Type.name(field.typeType())
                                + ", which Sluice cannot read. Remove it, or save the rows as JSON Lines.");
        };
    }

    private static boolean bit(ByteBuffer bits, int index) {
        return ((bits.get(index >> 3) >> (index & 7)) & 1) == 1;
    }

    private static IntToLongFunction signed(ByteBuffer data, int bits) {
        return switch (bits) {
            case Byte.SIZE -> data::get;
            case Short.SIZE -> i -> data.getShort(i * Short.BYTES);
            case Integer.SIZE -> i -> data.getInt(i * Integer.BYTES);
            default -> i -> data.getLong(i * Long.BYTES);
        };
    }

    private static IntFunction<JsonNode> integers(Int type, ByteBuffer data) {
        int bits = Math.min(Long.SIZE, type.bitWidth());
        boolean isSigned = type.isSigned();
        IntToLongFunction values = signed(data, bits);
        return i -> {
            long value = values.applyAsLong(i);
            return isSigned || value >= 0
                    ? NODES.numberNode(value)
                    : NODES.numberNode(BigInteger.ONE.shiftLeft(bits).add(BigInteger.valueOf(value)));
        };
    }

    private static IntFunction<JsonNode> reals(short precision, ByteBuffer data) {
        return i -> {
            JsonNode value = switch (precision) {
                case Precision.HALF -> NODES.numberNode(half(data.getShort(i * Short.BYTES)));
                case Precision.SINGLE -> NODES.numberNode(data.getFloat(i * Float.BYTES));
                default -> NODES.numberNode(data.getDouble(i * Double.BYTES));
            };
            return Double.isFinite(value.doubleValue()) ? value : NODES.nullNode();
        };
    }

    /** IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction. */
    private static float half(short bits) {
        int exponent = (bits >> 10) & 0x1f;
        float fraction = (bits & 0x3ff) + (exponent == 0 ? 0 : 0x400);
        return exponent == 0x1f ? Float.NaN : Math.scalb(bits < 0 ? -fraction : fraction, Math.max(1, exponent) - 25);
    }

    private static IntFunction<JsonNode> decimals(Decimal type, ByteBuffer data) {
        int width = Math.min(32, type.bitWidth() / Byte.SIZE);
        int scale = type.scale();
        return i -> {
            byte[] digits = new byte[width];
            data.get(i * width, digits);
            Bytes.reverse(digits);
            return DecimalNode.valueOf(new BigDecimal(new BigInteger(digits), scale));
        };
    }

    private static IntFunction<JsonNode> instants(Timestamp type, ByteBuffer data) {
        ChronoUnit unit = UNITS.get(type.unit());
        boolean zoned = type.timezone() != null;
        return i -> {
            String utc = Instant.EPOCH.plus(data.getLong(i * Long.BYTES), unit).toString();
            return NODES.textNode(zoned ? utc : utc.replace("Z", ""));
        };
    }

    private IntFunction<JsonNode> bytes(Field field, IntToLongFunction offsets, ByteBuffer data) {
        boolean json = isJson(field);
        return i -> value(data, offsets.applyAsLong(i), offsets.applyAsLong(i + 1) - offsets.applyAsLong(i), json);
    }

    private IntFunction<JsonNode> views(Field field, ArrowBatch batch) throws CorruptFileException {
        ByteBuffer views = batch.next();
        List<ByteBuffer> data = new ArrayList<>();
        for (long left = batch.nextViewBuffers(); left > 0; left--) {
            data.add(batch.next());
        }
        boolean json = isJson(field);
        return i -> {
            // A length, and then the bytes themselves, or their first four, a buffer and an offset.
            int at = i * VIEW_BYTES;
            int length = views.getInt(at);
            return length <= INLINE_BYTES
                    ? value(views, at + 4L, length, json)
                    : value(data.get(views.getInt(at + 8)), views.getInt(at + 12), length, json);
        };
    }

    private JsonNode value(ByteBuffer data, long start, long length, boolean json) {
        Objects.checkFromIndexSize(start, length, data.limit());
        if (!fits(length)) {
            return NODES.nullNode();
        }
        byte[] bytes = new byte[(int) length];
        data.get((int) start, bytes);
        return RowJson.ofBytes(bytes, json);
    }

    private static boolean isJson(Field field) {
        return IntStream.range(0, field.customMetadataLength())
                .mapToObj(field::customMetadata)
                .anyMatch(entry -> "ARROW:extension:name".equals(entry.key()) && "arrow.json".equals(entry.value()));
    }

    private IntFunction<JsonNode> lists(IntToLongFunction offsets, IntFunction<JsonNode> items) {
        return i -> {
            ArrayNode list = NODES.arrayNode();
            long end = offsets.applyAsLong(i + 1);
            for (long item = offsets.applyAsLong(i); item < end && fits(2); item++) {
                list.add(items.apply(Math.toIntExact(item)));
            }
            return list;
        };
    }

    /** A field that is null is left out: a struct has the fields of every row, and pads with null. */
    private IntFunction<JsonNode> structs(Field field, ArrowBatch batch) throws CorruptFileException {
        Map<String, IntFunction<JsonNode>> children = new LinkedHashMap<>();
        for (int i = 0; i < field.childrenLength(); i++) {
            children.put(String.valueOf(field.children(i).name()), read(field.children(i), batch));
        }
        return i -> {
            ObjectNode struct = NODES.objectNode();
            children.forEach((name, child) -> {
                JsonNode value = child.apply(i);
                if (fits(value.isNull() ? 1 : name.length() + 4L) && !value.isNull()) {
                    struct.set(name, value);
                }
            });
            return struct;
        };
    }
}
