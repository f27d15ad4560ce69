package dev.sluice.ingest.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import dev.sluice.ingest.io.RowJson;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import org.apache.parquet.column.ColumnWriteStore;
import org.apache.parquet.column.ParquetProperties;
import org.apache.parquet.hadoop.ColumnChunkPageWriteStore;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.ColumnIOFactory;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.io.api.RecordConsumer;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.Type;

/** Writes the rows that {@link ParquetRow} gave as Parquet again, with the schema that they had. */
public final class ParquetWriter {
    private static final int GROUP_ROWS = 2000;
    private static final int STATISTIC_BYTES = 64;

    private final RecordConsumer out;

    private ParquetWriter(RecordConsumer out) {
        this.out = out;
    }

    public static void write(Path file, MessageType schema, Map<String, String> metadata, List<JsonNode> rows)
            throws IOException {
        ParquetProperties properties = ParquetProperties.builder().build();
        try (ParquetFileWriter writer = new ParquetFileWriter(
                new LocalOutputFile(file),
                schema,
                ParquetFileWriter.Mode.OVERWRITE,
                0,
                0,
                properties.getColumnIndexTruncateLength(),
                STATISTIC_BYTES,
                true)) {
            writer.start();
            for (List<JsonNode> group : Lists.partition(rows, GROUP_ROWS)) {
                try (ColumnChunkPageWriteStore pages = new ColumnChunkPageWriteStore(
                                new ParquetCodecs().getCompressor(CompressionCodecName.ZSTD),
                                schema,
                                properties.getAllocator(),
                                properties.getColumnIndexTruncateLength());
                        ColumnWriteStore columns = properties.newColumnWriteStore(schema, pages)) {
                    RecordConsumer out =
                            new ColumnIOFactory(true).getColumnIO(schema).getRecordWriter(columns);
                    for (JsonNode row : group) {
                        out.startMessage();
                        new ParquetWriter(out).fields(schema, false, row);
                        out.endMessage();
                    }
                    out.flush();
                    writer.startBlock(group.size());
                    columns.flush();
                    pages.flushToFileWriter(writer);
                    writer.endBlock();
                }
            }
            writer.end(metadata);
        }
    }

    private void fields(GroupType type, boolean wrapper, JsonNode json) {
        for (int i = 0; i < type.getFieldCount(); i++) {
            Type field = type.getType(i);
            JsonNode value = wrapper || ParquetSchema.isList(type) ? json : json.path(field.getName());
            boolean repeated = field.isRepetition(Type.Repetition.REPEATED);
            boolean absent = value.isNull() || value.isMissingNode();
            // A null where none is allowed was a NaN.
            if (repeated ? value.isEmpty() : absent && field.isRepetition(Type.Repetition.OPTIONAL)) {
                continue;
            }
            out.startField(field.getName(), i);
            for (JsonNode item : repeated ? value : List.of(value)) {
                if (field.isPrimitive()) {
                    primitive(field.asPrimitiveType(), item);
                } else {
                    out.startGroup();
                    fields(field.asGroupType(), ParquetSchema.wrapsItems(type), item);
                    out.endGroup();
                }
            }
            out.endField(field.getName(), i);
        }
    }

    private void primitive(PrimitiveType type, JsonNode value) {
        OptionalInt scale = ParquetSchema.decimalScale(type);
        BigInteger whole = scale.isPresent()
                ? value.decimalValue().movePointRight(scale.getAsInt()).toBigInteger()
                : BigInteger.valueOf(value.longValue());
        double real = value.isNull() || value.isMissingNode() ? Double.NaN : value.asDouble();
        switch (type.getPrimitiveTypeName()) {
            case BOOLEAN -> out.addBoolean(value.asBoolean());
            case INT32 -> out.addInteger(whole.intValue());
            case INT64 -> out.addLong(whole.longValue());
            case FLOAT -> out.addFloat((float) real);
            case DOUBLE -> out.addDouble(real);
            default ->
                out.addBinary(Binary.fromConstantByteArray(
                        scale.isPresent() ? padded(whole, type.getTypeLength()) : bytes(type, value)));
        }
    }

    private static byte[] bytes(PrimitiveType type, JsonNode value) {
        if (ParquetSchema.isJson(type)) {
            // A row that 0.1.0 stored has such a value as text.
            boolean spelt = value.isTextual()
                    && RowJson.ofBytes(value.asText().getBytes(UTF_8), true).isContainerNode();
            return (spelt ? value.asText() : value.toString()).getBytes(UTF_8);
        }
        return value.isObject()
                ? Base64.getDecoder().decode(value.path(RowJson.BASE64).asText())
                : value.asText().getBytes(UTF_8);
    }

    private static byte[] padded(BigInteger number, int length) {
        byte[] digits = number.toByteArray();
        byte[] padded = new byte[Math.max(length, digits.length)];
        Arrays.fill(padded, (byte) (number.signum() < 0 ? -1 : 0));
        System.arraycopy(digits, 0, padded, padded.length - digits.length, digits.length);
        return padded;
    }
}
