package dev.sluice.bench.paper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.sluice.state.Fixtures;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SourceTest {
    @TempDir
    Path folder;

    /** Images of 8 by 8, in which a row's class brightens one line. The training files are gzipped. */
    static void writeIdx(Path folder, int rows) throws IOException {
        Random random = new Random(2);
        for (String split : List.of("train", "t10k")) {
            ByteBuffer images = ByteBuffer.allocate(16 + 64 * rows)
                    .putInt(0x803)
                    .putInt(rows)
                    .putInt(8)
                    .putInt(8);
            ByteBuffer labels = ByteBuffer.allocate(8 + rows).putInt(0x801).putInt(rows);
            for (int row = 0; row < rows; row++) {
                labels.put((byte) (row % 10));
                for (int pixel = 0; pixel < 64; pixel++) {
                    images.put((byte) (pixel / 6 == row % 10 ? 200 : random.nextInt(100)));
                }
            }
            boolean zip = split.equals("train");
            write(folder.resolve(split + "-images-idx3-ubyte" + (zip ? ".gz" : "")), images.array(), zip);
            write(folder.resolve(split + "-labels-idx1-ubyte" + (zip ? ".gz" : "")), labels.array(), zip);
        }
    }

    private static void write(Path path, byte[] bytes, boolean zip) throws IOException {
        try (OutputStream file = Files.newOutputStream(path);
                OutputStream out = zip ? new GZIPOutputStream(file) : file) {
            out.write(bytes);
        }
    }

    @Test
    void readsIdxFilesGzippedOrNot() throws IOException {
        writeIdx(folder, 20);

        Dataset data = Source.MNIST.read(folder);

        assertThat(data.side()).isEqualTo(8);
        for (List<Dataset.Row> rows : List.of(data.train(), data.test())) {
            assertThat(rows)
                    .hasSize(20)
                    .allSatisfy(row ->
                            assertThat(row.input()[6 * (int) row.label()]).isEqualTo(200));
        }
    }

    @Test
    void namesAnIdxFileThatIsCutShort() throws IOException {
        writeIdx(folder, 20);
        Path file = folder.resolve("t10k-images-idx3-ubyte");
        Files.write(file, Arrays.copyOf(Files.readAllBytes(file), 116));

        assertThatThrownBy(() -> Source.MNIST.read(folder))
                .isInstanceOf(InputException.class)
                .hasMessageContainingAll(file.toString(), "promises 1280 bytes, and 100 follow");
    }

    @Test
    void readsCifarsBatchesFromTheFolderThatItsArchiveMakes() throws IOException {
        Path batches = Files.createDirectory(folder.resolve("cifar-10-batches-bin"));
        for (int batch = 1; batch <= 6; batch++) {
            byte[] bytes = new byte[2 * 3073];
            bytes[3073] = (byte) batch;
            bytes[3073 + 1 + 2048] = (byte) 250;
            Files.write(batches.resolve(batch == 6 ? "test_batch.bin" : "data_batch_" + batch + ".bin"), bytes);
        }

        Dataset data = Source.CIFAR_10.read(folder);

        assertThat(data.train()).extracting(Dataset.Row::label).containsExactly(0f, 1f, 0f, 2f, 0f, 3f, 0f, 4f, 0f, 5f);
        assertThat(data.side()).isEqualTo(32);
        assertThat(data.classes().get((int) data.test().get(1).label())).isEqualTo("frog");
        assertThat(data.test().get(1).input()[2048]).isEqualTo(250);
    }

    @Test
    void parkinsonsPredictsTheTotalScoreWithoutTheSubjectOrTheMotorScore() throws IOException {
        String line = IntStream.range(0, 22).mapToObj(Integer::toString).collect(Collectors.joining(",", "", "\r\n"));
        Files.writeString(folder.resolve("parkinsons_updrs.data"), "header\r\n" + line.repeat(10));

        Dataset data = Source.PARKINSONS.read(folder);

        assertThat(data.test()).hasSize(2);
        assertThat(data.train().get(0).label()).isEqualTo(5);
        assertThat(data.train().get(0).input()).hasSize(19).doesNotContain(0, 4, 5);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"1,2,3|concrete.csv:2: 3 columns", "1,2,NaN,4,5,6,7,8,9|concrete.csv:2: column 3 is not a number"})
    void namesTheBadLineOfATable(String line, String message) throws IOException {
        Files.writeString(folder.resolve("concrete.csv"), "header\n" + line);

        assertThatThrownBy(() -> Source.CONCRETE.read(folder))
                .isInstanceOf(InputException.class)
                .hasMessageContaining(message);
    }

    @ParameterizedTest
    @CsvSource({"CONCRETE, 824, 8", "PARKINSONS, 4700, 19", "MNIST, 4000, 784"})
    void readsTheRealTables(Source source, int trainRows, int features) {
        Path small = Fixtures.ROOT.resolve("../shared/data/small");
        assumeTrue(Files.isDirectory(small));

        Dataset data = source.read(small);

        assertThat(data.train()).hasSize(trainRows);
        assertThat(data.features()).isEqualTo(features);
    }

    @Test
    void findsDebiansFashionMnist() {
        assumeTrue(Files.isDirectory(Path.of("/usr/share/datasets/fashion-mnist")));

        Dataset data = Source.FASHION_MNIST.read(null);

        assertThat(data.train()).hasSize(60_000);
        assertThat(data.test()).filteredOn(row -> row.label() == 9).hasSize(1000);
    }
}
