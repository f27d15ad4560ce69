package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Parsed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The files come from datasets and PyArrow: see testdata/make_datasets.py. */
class DatasetsLibraryTest {
    private static final Path FILES = Fixtures.TESTDATA.resolve("datasets");
    private static final List<String> CHATS = List.of(
            "u:It's\u00a0\"rain\"~now / a!:rain{\"town\":\"Åre\"} / t:3 / a:<It said 3.>Three.",
            "u:It's\u00a0\"add\"~now / a!:add{\"terms\":[1,2]} / t:3 / a:<It said 3.>Three.");

    @TempDir
    Path folder;

    @ParameterizedTest
    @ValueSource(strings = {"json_type.parquet", "padded.parquet", "padded.arrow", "saved", "saved/train"})
    void chatsAreReadAsTheyWereBeforeSavingAndAreWrittenBack(String name) throws IOException {
        List<Example> rows = Reads.examples(Reads.file(FILES.resolve(name)));
        Path copy = folder.resolve("copy");
        RowWriter.of(rows, RowFormat.ORIGINAL).write(rows, copy);

        assertThat(Reads.gists(rows)).isEqualTo(CHATS);
        assertThat(Reads.examples(Reads.file(copy)))
                .usingRecursiveFieldByFieldElementComparatorIgnoringFields("place", "position", "layout")
                .isEqualTo(rows);
    }

    @Test
    void parquetKeepsItsFeaturesEvenThroughTheService() throws IOException {
        List<Example> rows = Lists.transform(Reads.examples(Reads.file(FILES.resolve("json_type.parquet"))), row ->
                (Example) ExampleParser.parse(ExampleParser.forward(row).toString(), "raw"));
        Path copy = folder.resolve("copy");
        RowWriter.of(rows, RowFormat.ORIGINAL).write(rows, copy);

        FileLayout written =
                FileLayout.decode(Reads.examples(Reads.file(copy)).get(0).layout());
        assertThat(written.metadata())
                .isEqualTo(FileLayout.decode(rows.get(0).layout()).metadata());
        assertThat(written.metadata().get("huggingface")).contains("ClassLabel", "high");
    }

    @Test
    void aSavedDictHasASplitForEachFolder() {
        List<String> notices = new ArrayList<>();
        List<Parsed> rows = Reads.file(
                FILES.resolve("saved"),
                ReadSettings.DEFAULT.withSplit("holdout").withNotices(notices::add));

        assertThat(Reads.gists(rows)).containsExactly(CHATS.get(0));
        assertThat(notices).singleElement().asString().contains("leaving out train");
    }

    @ParameterizedTest
    @ValueSource(strings = {"lz4", "zstd"})
    void readsEachOfArrowsCommonTypes(String codec) {
        List<Parsed> rows = Reads.file(FILES.resolve("types_" + codec + ".arrow"));

        assertThat(Reads.gists(rows))
                .containsExactly("u:Short / a:yes", "u:Longer than twelve bytes / a:no", "u:Third / a:yes");
        assertThat(((Example) rows.get(1)).row().replace('"', '`'))
                .endsWith("`large`:null,`pair`:[3,255],`half`:-1.5,`score`:null,`price`:-1.50,"
                        + "`counts`:[{`key`:`k`,`value`:-1}],`blob`:{`base64`:`/wE=`},`day`:`2024-02-29`,"
                        + "`at`:`1970-01-01T00:00:01.500`,`none`:null,`ok`:true}");
    }

    @Test
    void anArrowStreamThatIsCutShortSaysSo() throws IOException {
        byte[] whole = Files.readAllBytes(FILES.resolve("saved/train/data-00000-of-00001.arrow"));

        assertThat(Reads.gists(Reads.bytes(Arrays.copyOf(whole, whole.length - 8))))
                .containsExactly(CHATS.get(0), CHATS.get(1), "damaged_file");
        assertThat(Reads.gists(Reads.bytes(Arrays.copyOf(whole, whole.length - 50))))
                .containsExactly("damaged_file");
    }

    @Test
    void anArrowHeaderGetsNoMoreMemoryThanItsLimit() {
        assertThat(Reads.bytes(new byte[] {-1, -1, -1, -1, 0, 0, 0, 0x70}))
                .singleElement()
                .asString()
                .contains("limit of 32 MiB");
    }

    @ParameterizedTest
    @ValueSource(strings = {"padded.arrow", "types_lz4.arrow"})
    void noChangedByteCrashesTheArrowReader(String name) throws IOException {
        byte[] clean = Files.readAllBytes(FILES.resolve(name));
        Random random = new Random(5);
        for (int i = 0; i < 300; i++) {
            byte[] bytes = clean.clone();
            bytes[8 + random.nextInt(bytes.length - 8)] = (byte) random.nextInt();
            assertThat(Reads.bytes(bytes)).hasSizeLessThan(1000);
        }
    }
}
