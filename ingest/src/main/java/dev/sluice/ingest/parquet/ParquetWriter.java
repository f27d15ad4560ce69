package dev.sluice.ingest.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.io.RowJson;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.OptionalInt;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.io.OutputFile;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.Type;

/** Writes the rows that {@link ParquetRow} gave as Parquet again, with the schema that they had. */
public final class ParquetWriter {
    private static final int GROUP_ROWS = 2000;
    private static final int STATISTIC_BYTES = 64;

    private ParquetWriter() {}

    public static void write(Path file, FileLayout layout, List<JsonNode> rows) throws IOException {
        MessageType schema = ParquetSchema.decode(layout.schema());
        try (var writer = builder(new LocalOutputFile(file), schema)
                .withExtraMetaData(layout.metadata())
                .build()) {
            for (JsonNode row : rows) {
                writer.write(fill(new SimpleGroup(schema), false, row));
            }
        }
    }

    /** A writer that needs none of Hadoop. */
    public static ExampleParquetWriter.Builder builder(OutputFile file, MessageType schema) {
        return ExampleParquetWriter.builder(file)
                .withConf(new PlainParquetConfiguration())
                .withWriteMode(ParquetFileWriter.Mode.OVERWRITE)
                .withType(schema)
                .withCodecFactory(new ParquetCodecs())
                .withCompressionCodec(CompressionCodecName.ZSTD)
                .withRowGroupRowCountLimit(GROUP_ROWS)
                .withStatisticsTruncateLength(STATISTIC_BYTES)
                .withValidation(true);
    }

    private static Group fill(Group group, boolean wrapper, JsonNode json) {
        GroupType type = group.getType();
        for (Type field : type.getFields()) {
            JsonNode value = wrapper || ParquetSchema.isList(type) ? json : json.path(field.getName());
            for (JsonNode item : items(field, value)) {
                if (field.isPrimitive()) {
                    append(group, field.asPrimitiveType(), item);
                } else {
                    fill(group.addGroup(field.getName()), ParquetSchema.wrapsItems(type), item);
                }
            }
        }
        return group;
    }

    private static Iterable<JsonNode> items(Type field, JsonNode value) {
        return switch (field.getRepetition()) {
            case REPEATED -> value;
            case OPTIONAL -> value.isNull() || value.isMissingNode() ? List.of() : List.of(value);
            case REQUIRED -> List.of(value); // A null here was a NaN.
        };
    }

    private static void append(Group group, PrimitiveType type, JsonNode value) {
        OptionalInt scale = ParquetSchema.decimalScale(type);
        BigInteger whole = scale.isPresent()
                ? value.decimalValue().movePointRight(scale.getAsInt()).toBigInteger()
                : BigInteger.valueOf(value.longValue());
        double real = value.isNull() ? Double.NaN : value.asDouble(Double.NaN);
        String name = type.getName();
        switch (type.getPrimitiveTypeName()) {
            case BOOLEAN -> group.add(name, value.asBoolean());
            case INT32 -> group.add(name, whole.intValue());
            case INT64 -> group.add(name, whole.longValue());
            case FLOAT -> group.add(name, (float) real);
            case DOUBLE -> group.add(name, real);
            default -> {
                byte[] bytes = scale.isPresent() ? padded(whole, type.getTypeLength()) : bytes(type, value);
                group.add(name, Binary.fromConstantByteArray(bytes));
            }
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
