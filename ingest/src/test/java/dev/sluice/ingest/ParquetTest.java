package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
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
}
