package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.primitives.Bytes;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.apache.commons.compress.compressors.CompressorStreamFactory;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Folders, archives and their splits. Each file holds one row, whose prompt is the file's name. */
@Tag("slow")
class FoldersTest {
    @TempDir
    Path folder;

    private final List<String> notices = new ArrayList<>();
    private final ReadSettings settings = ReadSettings.DEFAULT.withNotices(notices::add);

    private static Map<String, byte[]> files(String names) {
        Map<String, byte[]> files = new LinkedHashMap<>();
        List.of(names.split(" ")).forEach(name -> files.put(name, (Reads.pair(name, "A") + "\n").getBytes(UTF_8)));
        return files;
    }

    private Path write(Map<String, byte[]> files) throws IOException {
        for (Map.Entry<String, byte[]> file : files.entrySet()) {
            Files.createDirectories(folder.resolve("set/" + file.getKey()).getParent());
            Files.write(folder.resolve("set/" + file.getKey()), file.getValue());
        }
        return folder.resolve("set");
    }

    private static byte[] archive(String kind, Map<String, byte[]> files) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (OutputStream out = kind.equals("zip") ? new ZipOutputStream(bytes) : new TarArchiveOutputStream(bytes)) {
            for (Map.Entry<String, byte[]> file : files.entrySet()) {
                if (out instanceof TarArchiveOutputStream tar) {
                    TarArchiveEntry entry = new TarArchiveEntry("./" + file.getKey());
                    entry.setSize(file.getValue().length);
                    tar.putArchiveEntry(entry);
                    tar.write(file.getValue());
                    tar.closeArchiveEntry();
                } else {
                    ((ZipOutputStream) out).putNextEntry(new ZipEntry(file.getKey()));
                    out.write(file.getValue());
                }
            }
        }
        return bytes.toByteArray();
    }

    private static byte[] packed(String kind, byte[] plain) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (OutputStream out = new CompressorStreamFactory().createCompressorOutputStream(kind, bytes)) {
            out.write(plain);
        }
        return bytes.toByteArray();
    }

    private String prompts(Path path, ReadSettings how) {
        return Reads.examples(Reads.file(path, how)).stream()
                .map(Example::prompt)
                .collect(Collectors.joining(" "));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ''        | train.jsonl                       | leaving out test     | README.md dataset_infos.json test.jsonl train.jsonl
            ''        | my_train.csv                      | no split (extra.csv) | extra.csv my_train.csv my_dev.csv
            ''        | data/train_sft-00000-of-00001.pq  | out test_sft         | data/train_sft-00000-of-00001.pq data/test_sft-00000-of-00001.pq
            ''        | eval-set/train/a.json             | leaving out test     | eval-set/train/a.json eval-set/test/a.json
            ''        | a/train.json b/train.json         | every subset: a, b   | a/train.json b/train.json
            ''        | a.json                            | leaving out test     | a.json test.json
            ''        | trainset.json                     | leaving out test     | trainset.json testSet.json
            ''        | a.json                            | reading the files of | a.json dev_data.json evaldata.json
            ''        | a.json                            | leaving out holdout  | a.json Held-Out.json x/hold_out_2.json
            ''        | train.json                        | no split (secret.csv | secret.csv train.json
            ''        | training/a.json                   | out validation       | training/a.json training/val.json b/dev.json
            ''        | train/a.json                      | files (old_train.csv | old_train.csv train/a.json
            ''        | data/train-00000-of-00001.pq      | files (raw/train.csv | data/train-00000-of-00001.pq raw/train.csv
            ''        | test.json                         |                      | test.json
            ''        | a.arrow                           | left out notes.txt   | a.arrow cache-1f.arrow dataset_info.json state.json notes.txt .git/x.json
            cot       | data/cot-00000-of-00001.pq        | leaving out train    | data/cot-00000-of-00001.pq data/train-00000-of-00001.pq
            dev+test  | test.json valid.json              | leaving out train    | test.json train.json valid.json
            all       | test.json train.json              |                      | test.json train.json
            test      | contest.json latest.json          |                      | contest.json latest.json
            """)
    void aFolderAndAnArchiveGiveTheWantedSplitAndSayWhatIsLeftOut(
            String split, String read, String notice, String names) throws IOException {
        Path zip = Files.write(folder.resolve("set.zip"), archive("zip", files(names)));
        Path tar = Files.write(folder.resolve("set.tgz"), Reads.gzip(archive("tar", files(names))));

        for (Path path : List.of(write(files(names)), zip, tar)) {
            notices.clear();
            assertThat(prompts(path, settings.withSplit(split))).isEqualTo(read);
            assertThat(notices).hasSize(notice == null ? 0 : 1).allMatch(said -> said.contains(notice));
        }
    }

    @Test
    void aGlobIsTakenAtItsWordAndATestSetIsAllButTrain() throws IOException {
        Path set = write(files("dev.json test.json train.json"));

        assertThat(prompts(set.resolve("te*"), settings.withSplit("train"))).isEqualTo("test.json");
        assertThat(prompts(set.resolve("t*"), settings)).isEqualTo("test.json train.json");
        assertThat(prompts(set, settings.withSplit("train").forQuestions())).isEqualTo("dev.json test.json");
        assertThatThrownBy(() -> Reads.file(set, settings.withSplit("tset")))
                .hasMessageContainingAll("no split 'tset'", "test, train, validation");
    }

    @Test
    void heldOutSplitsAreNotPooledForWantOfATrainSplit() throws IOException {
        Path set = write(files("dev.json test.json"));

        assertThatThrownBy(() -> Reads.file(set, settings)).hasMessageContainingAll("no train split", "--split");
        assertThat(prompts(set, settings.forQuestions())).isEqualTo("dev.json test.json");
    }

    @ParameterizedTest
    @ValueSource(strings = {"xz", "bzip2", "lz4-framed"})
    void aCompressedFileIsReadWholeOrSaidToBeCutShort(String kind) throws IOException {
        byte[] one = packed(kind, files("Q").get("Q"));
        Path set = write(Map.of("a.jsonl." + (kind.equals("xz") ? "xz" : "bz2"), Bytes.concat(one, one)));

        assertThat(prompts(set, settings)).isEqualTo("Q Q");
        assertThat(Reads.gists(Reads.bytes(Arrays.copyOf(one, one.length - 9)))).endsWith("damaged_file");
    }

    @ParameterizedTest
    @ValueSource(strings = {"zip", "tar"})
    void theMembersOfAnArchiveShareOneLimit(String kind) throws IOException {
        Map<String, byte[]> members = new LinkedHashMap<>();
        byte[] member = packed("xz", (Reads.pair("Q", "A") + "\n".repeat(400_000)).getBytes(UTF_8));
        for (int i = 0; i < 9; i++) {
            members.put(i + ".jsonl.xz", member);
        }
        List<Parsed> rows = new ArrayList<>();

        ExampleReader.read(
                new ByteArrayInputStream(archive(kind, members)),
                "request",
                1 << 20,
                rows::add,
                ReadSettings.DEFAULT,
                damage -> {});

        assertThat(Reads.gists(rows)).containsExactly("u:Q / a:A", "u:Q / a:A", "u:Q / a:A", "too_large");
        assertThat(rows.get(1).place()).isEqualTo("request/1.jsonl.xz:1");
    }

    @Test
    void aTarThatIsCutShortIsUnreadSinceItsSplitsAreUnknown() throws IOException {
        byte[] tar = archive("tar", files("test.json train.json"));

        assertThat(Reads.gists(Reads.bytes(Arrays.copyOf(tar, 700)))).containsExactly("damaged_file");
    }

    @Test
    void aWorkbookIsNoArchiveOfRows() throws IOException {
        assertThat(Reads.bytes(archive("zip", files("[Content_Types].xml xl/a.xml"))))
                .singleElement()
                .asString()
                .contains("Excel", "CSV");
    }

    @Test
    void noChangedByteCrashesAnUnpacker() throws IOException {
        Map<String, byte[]> files = files("a.json b.json");
        byte[] tar = archive("tar", files);
        Random random = new Random(7);
        for (byte[] clean : List.of(archive("zip", files), tar, packed("bzip2", tar))) {
            for (int i = 0; i < 200; i++) {
                byte[] bytes = clean.clone();
                bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
                assertThat(Reads.damaged(bytes)).isNotEmpty();
            }
        }
    }
}
