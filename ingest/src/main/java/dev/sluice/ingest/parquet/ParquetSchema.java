package dev.sluice.ingest.parquet;

import static com.google.common.base.Preconditions.checkArgument;

import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.io.SizeLimits;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.TreeMap;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Util;
import org.apache.parquet.format.converter.ParquetMetadataConverter;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;

/** A Parquet schema as text that can travel with a row, and the rules by which its groups are lists. */
final class ParquetSchema {
    /** Metadata travels with each row that is sent. */
    private static final int METADATA_CHARS = 1 << 16;

    private ParquetSchema() {}

    /** A footer with no rows, in Base64. The library's readable notation cannot spell a name with a space. */
    static String encode(FileMetaData footer) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        Util.writeFileMetaData(new FileMetaData(1, footer.getSchema(), 0, List.of()), bytes);
        return Base64.getEncoder().encodeToString(bytes.toByteArray());
    }

    static MessageType decode(String text) throws IOException {
        byte[] bytes = Base64.getDecoder().decode(text);
        FileMetaData footer = Util.readFileMetaData(new ByteArrayInputStream(bytes), bytes.length);
        return convert(footer).getFileMetaData().getSchema();
    }

    /** A logical type from a later version of the format is dropped, as the format asks: the values keep their physical type. */
    static ParquetMetadata convert(FileMetaData footer) throws IOException {
        checkArgument(footer.getSchemaSize() <= SizeLimits.FIELDS, "it has more fields than the limit of 2,000");
        footer.getSchema().stream()
                .filter(field ->
                        field.isSetLogicalType() && !field.getLogicalType().isSet())
                .forEach(SchemaElement::unsetLogicalType);
        return new ParquetMetadataConverter().fromParquetMetadata(footer);
    }

    /** A map is a list too, of objects with a key and a value. */
    static boolean isList(GroupType group) {
        return group.getLogicalTypeAnnotation() != null
                && group.getFieldCount() == 1
                && group.getType(0).isRepetition(Type.Repetition.REPEATED);
    }

    /** Whether the list's repeated field only wraps the item, as it does in all but old files. */
    static boolean wrapsItems(GroupType list) {
        Type repeated = list.getType(0);
        return isList(list)
                && !repeated.isPrimitive()
                && repeated.asGroupType().getFieldCount() == 1
                && !repeated.getName().equals("array")
                && !repeated.getName().endsWith("_tuple");
    }

    static boolean isUnsigned(Type type) {
        return type.getLogicalTypeAnnotation() instanceof LogicalTypeAnnotation.IntLogicalTypeAnnotation whole
                && !whole.isSigned();
    }

    static boolean isJson(Type type) {
        return type.getLogicalTypeAnnotation() instanceof LogicalTypeAnnotation.JsonLogicalTypeAnnotation;
    }

    /** The part of a footer's metadata from which Arrow and datasets restore their types, such as a time zone or a ClassLabel. */
    static Map<String, String> features(ParquetMetadata footer) {
        Map<String, String> kept = new TreeMap<>(footer.getFileMetaData().getKeyValueMetaData());
        kept.keySet().retainAll(List.of(FileLayout.FEATURES, "ARROW:schema"));
        kept.values().removeIf(value -> value == null || value.length() > METADATA_CHARS);
        return kept;
    }

    static OptionalInt decimalScale(Type type) {
        return type.getLogicalTypeAnnotation() instanceof LogicalTypeAnnotation.DecimalLogicalTypeAnnotation decimal
                ? OptionalInt.of(decimal.getScale())
                : OptionalInt.empty();
    }
}
