package dev.sluice.ingest.arrow;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.PeekableInput;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.apache.arrow.flatbuf.DictionaryBatch;
import org.apache.arrow.flatbuf.Endianness;
import org.apache.arrow.flatbuf.Field;
import org.apache.arrow.flatbuf.Message;
import org.apache.arrow.flatbuf.MessageHeader;
import org.apache.arrow.flatbuf.RecordBatch;
import org.apache.arrow.flatbuf.Schema;
import org.jspecify.annotations.Nullable;

/**
 * Reads an Arrow stream or file, one message after another. Arrow's own vector library needs the JVM to be started with
 * --add-opens, so only its metadata classes are used. A row's place has its number in place of a line.
 */
public final class ArrowReader {
    private static final String FILE_MAGIC = "4152524f57310000";
    private static final int CONTINUATION = -1;

    private final PeekableInput in;
    private final String name;
    private final RowSink sink;
    private final List<Field> fields = new ArrayList<>();
    private final Map<Long, Field> encoded = new HashMap<>();
    private final ArrowColumns columns = new ArrowColumns();
    private final Map<Long, Long> dictionaryBytes = new HashMap<>();
    private int fieldCount;
    private long number = 1;

    private ArrowReader(PeekableInput in, String name, RowSink sink) {
        this.in = in;
        this.name = name;
        this.sink = sink;
    }

    /** {@code magic} is the first bytes, in hexadecimal. */
    public static boolean starts(String magic) {
        return magic.startsWith(FILE_MAGIC) || magic.startsWith("ffffffff");
    }

    public static void read(PeekableInput in, String name, RowSink sink) throws IOException {
        sink.format("Arrow");
        ArrowReader reader = new ArrowReader(in, name, sink);
        try {
            if (in.magic().startsWith(FILE_MAGIC)) {
                reader.bytes(FILE_MAGIC.length() / 2);
            }
            for (ByteBuffer header = reader.header(); header != null; header = reader.header()) {
                reader.readMessage(header);
            }
        } catch (CorruptFileException damage) {
            sink.reject(damage, name + ":" + reader.number);
        }
    }

    /** Null at the mark that ends the stream. */
    private @Nullable ByteBuffer header() throws IOException {
        int length = bytes(Integer.BYTES).getInt();
        length = length == CONTINUATION ? bytes(Integer.BYTES).getInt() : length;
        return length == 0 ? null : bytes(length);
    }

    private ByteBuffer bytes(long length) throws IOException {
        ArrowBatch.requireRoom(length + held());
        byte[] bytes = in.readNBytes((int) Math.max(0, length));
        if (bytes.length != length) {
            throw damaged("it ends early");
        }
        return ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN);
    }

    private long held() {
        return dictionaryBytes.values().stream().mapToLong(size -> size).sum();
    }

    private void readMessage(ByteBuffer header) throws IOException {
        List<IntFunction<JsonNode>> batch = new ArrayList<>();
        long rows = 0;
        try {
            Message message = Message.getRootAsMessage(header);
            ByteBuffer body = bytes(message.bodyLength());
            if (message.headerType() == MessageHeader.Schema && fields.isEmpty()) {
                readSchema((Schema) message.header(new Schema()));
            } else if (message.headerType() == MessageHeader.DictionaryBatch) {
                readDictionary((DictionaryBatch) message.header(new DictionaryBatch()), body);
            } else if (message.headerType() == MessageHeader.RecordBatch && !fields.isEmpty()) {
                RecordBatch records = (RecordBatch) message.header(new RecordBatch());
                ArrowBatch buffers = new ArrowBatch(records, body, held());
                for (Field field : fields) {
                    batch.add(columns.read(field, buffers));
                }
                rows = Math.toIntExact(records.length());
            } else {
                throw damaged("a message is out of place");
            }
        } catch (PeekableInput.Failure failure) {
            throw failure;
        } catch (RuntimeException e) {
            throw damaged(String.valueOf(e.getMessage()));
        }
        List<String> names = rows > 0 ? fields.stream().map(Field::name).toList() : List.of();
        for (int row = 0; row < rows; row++, number++) {
            String json = row(names, batch, row);
            if (json.isEmpty()) {
                sink.reject(BadRowException.tooLarge().at(name + ":" + number, ""));
            } else {
                sink.json(json, name + ":" + number, "");
            }
        }
    }

    /** Empty if the row is too large. */
    private String row(List<String> names, List<IntFunction<JsonNode>> batch, int row) throws CorruptFileException {
        try {
            columns.startRow();
            ObjectNode json = Json.object();
            for (int i = 0; i < names.size(); i++) {
                json.set(names.get(i), batch.get(i).apply(row));
            }
            return columns.isTooLarge() ? "" : json.toString();
        } catch (RuntimeException e) {
            throw damaged("a value lies outside its buffer");
        }
    }

    private void readSchema(Schema schema) throws CorruptFileException {
        if (schema.endianness() != Endianness.Little) {
            throw new CorruptFileException("unknown_format", "this Arrow file is big-endian. Save it as Parquet.");
        }
        for (int i = 0; i < schema.fieldsLength(); i++) {
            index(schema.fields(i), 1);
            fields.add(schema.fields(i));
        }
    }

    private void index(Field field, int depth) throws CorruptFileException {
        if (++fieldCount > SizeLimits.FIELDS || depth > SizeLimits.DEPTH || (depth == 1 && field.name() == null)) {
            throw damaged("its schema has a field with no name, over 2,000 fields, or over 64 levels");
        }
        if (field.dictionary() != null) {
            encoded.put(field.dictionary().id(), field);
        }
        for (int i = 0; i < field.childrenLength(); i++) {
            index(field.children(i), depth + 1);
        }
    }

    private void readDictionary(DictionaryBatch dictionary, ByteBuffer body) throws IOException {
        Field field = encoded.get(dictionary.id());
        if (field == null) {
            throw damaged("a dictionary belongs to no field");
        }
        if (dictionary.isDelta()) {
            throw new CorruptFileException(
                    "unknown_format", "this Arrow file adds to a dictionary as it goes. Save it as Parquet.");
        }
        ArrowBatch buffers = new ArrowBatch(dictionary.data(), body, held());
        columns.define(dictionary.id(), field, buffers);
        dictionaryBytes.put(dictionary.id(), buffers.size());
    }

    private static CorruptFileException damaged(String fault) {
        return new CorruptFileException(
                "damaged_file",
                "this Arrow file is cut short or damaged here (" + fault + "), and the rest is unread. Copy it again.");
    }
}
