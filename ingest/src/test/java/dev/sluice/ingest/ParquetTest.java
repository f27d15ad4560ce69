package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import com.google.common.primitives.Bytes;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.parquet.ParquetWriter;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.Util;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The files come from PyArrow: see testdata/make_parquet.py. */
class ParquetTest {
    private static final Path FILES = Fixtures.TESTDATA.resolve("parquet");

    @TempDir
    Path folder;

    @ParameterizedTest
    @ValueSource(strings = {"snappy", "gzip", "zstd", "lz4", "none"})
    void readsWhatPyArrowWroteAndWritesItBack(String codec) throws IOException {
        List<Example> rows = Reads.examples(Reads.file(FILES.resolve(codec + ".parquet")));
        Path copy = folder.resolve("copy");
        RowWriter.of(rows, RowFormat.ORIGINAL).write(rows, copy);

        assertThat(rows)
                .extracting(Reads::gist)
                .isEqualTo(IntStream.range(0, 6)
                        .mapToObj(i -> "u:Café " + i + "? / a:" + i * i)
                        .toList());
        assertThat(rows.get(1).row())
                .endsWith(
                        "\"Tweet text\":null,\"score\":0.5,\"price\":-1.50,\"tags\":[\"a\",null],"
                                + "\"counts\":[{\"key\":\"k\",\"value\":1}],\"blob\":{\"base64\":\"/wE=\"},\"at\":1000,\"ok\":true}");
        assertThat(Reads.examples(Reads.file(copy)))
                .extracting(Example::row)
                .isEqualTo(Lists.transform(rows, Example::row));
    }

    @Test
    void readsTheOlderLz4Codec() throws IOException {
        byte[] file = Files.readAllBytes(FILES.resolve("lz4.parquet"));
        int start = file.length
                - 8
                - ByteBuffer.wrap(file).order(ByteOrder.LITTLE_ENDIAN).getInt(file.length - 8);
        FileMetaData footer = Util.readFileMetaData(new ByteArrayInputStream(file, start, file.length - start));
        footer.getRow_groups()
                .forEach(group -> group.getColumns()
                        .forEach(column -> column.getMeta_data().setCodec(CompressionCodec.LZ4)));
        ByteArrayOutputStream changed = new ByteArrayOutputStream();
        Util.writeFileMetaData(footer, changed);
        byte[] tail = ByteBuffer.allocate(4)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putInt(changed.size())
                .array();

        assertThat(Reads.gists(Reads.bytes(
                        Bytes.concat(Arrays.copyOf(file, start), changed.toByteArray(), tail, Arrays.copyOf(file, 4)))))
                .isEqualTo(Reads.gists(Reads.bytes(file)));
    }

    @Test
    void aColumnOfAnUnknownLogicalTypeIsReadAndWrittenAsItsPhysicalOne() throws IOException {
        // In Thrift, the field's name and then member 1 of the union of types, STRING. No type is member 9.
        String string = "Tweet text%\0L\u001c";
        String file = Files.readString(FILES.resolve("none.parquet"), ISO_8859_1);
        List<Example> rows = Reads.examples(
                Reads.bytes(file.replace(string, "Tweet text%\0L\u009c").getBytes(ISO_8859_1)));
        RowWriter.of(rows, RowFormat.ORIGINAL).write(rows, folder.resolve("copy"));

        assertThat(file.contains(string)).isTrue();
        assertThat(Reads.examples(Reads.file(folder.resolve("copy"))))
                .hasSize(6)
                .first()
                .extracting(Example::row)
                .asString()
                .contains("\"even\"");
    }

    @Test
    void readsItFromACompressedStream() throws IOException {
        assertThat(Reads.examples(Reads.bytes(Reads.gzip(Files.readAllBytes(FILES.resolve("snappy.parquet"))))))
                .hasSize(6);
    }

    @Test
    void aDamagedRowGroupCostsThatGroupOnly() throws IOException {
        byte[] bytes = Files.readAllBytes(FILES.resolve("none.parquet"));
        Arrays.fill(bytes, 4, 40, (byte) 0);

        assertThat(Reads.gists(Reads.bytes(bytes)))
                .containsExactly("damaged_file", "u:Café 4? / a:16", "u:Café 5? / a:25");
        assertThat(Reads.bytes(Arrays.copyOf(bytes, 500)))
                .singleElement()
                .asString()
                .contains("cut short");
    }

    @Test
    void noChangedByteCrashesTheReader() throws IOException {
        byte[] clean = Files.readAllBytes(FILES.resolve("snappy.parquet"));
        Random random = new Random(5);
        for (int i = 0; i < 300; i++) {
            byte[] bytes = clean.clone();
            bytes[4 + random.nextInt(bytes.length - 4)] = (byte) random.nextInt();
            assertThat(Reads.bytes(bytes)).isNotEmpty();
        }
    }

    @Test
    void unsignedNumbersStayPositiveAndArrowsTypesAreWrittenBack() throws IOException {
        MessageType schema = MessageTypeParser.parseMessageType(
                "message m { required binary text (STRING); required int32 small (INTEGER(32,false)); required int64 id (INTEGER(64,false)); }");
        Path file = folder.resolve("unsigned");
        try (var writer = ParquetWriter.builder(new LocalOutputFile(file), schema)
                .withExtraMetaData(Map.of("ARROW:schema", "types"))
                .build()) {
            writer.write(new SimpleGroup(schema)
                    .append("text", "Hi")
                    .append("small", -1)
                    .append("id", -1L));
        }
        List<Example> rows = Reads.examples(Reads.file(file));
        RowWriter.of(rows, RowFormat.ORIGINAL).write(rows, folder.resolve("copy"));

        Example again = Reads.examples(Reads.file(folder.resolve("copy"))).get(0);
        assertThat(again.row()).isEqualTo("{\"text\":\"Hi\",\"small\":4294967295,\"id\":18446744073709551615}");
        assertThat(FileLayout.decode(again.layout()).metadata()).containsEntry("ARROW:schema", "types");
    }
}
