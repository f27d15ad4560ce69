package dev.sluice.app.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WholeFileTest {
    @TempDir
    Path folder;

    private static void failHalfway(Path file) throws IOException {
        Files.writeString(file, "half");
        throw new IOException("No space left on device");
    }

    @Test
    void aFileBehindALinkIsReplacedWholeAndKeepsItsPermissionsAndItsNeighbours() throws IOException {
        Path file = Files.writeString(folder.resolve("rows"), "old");
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));
        Path link = Files.createSymbolicLink(folder.resolve("link"), file);
        Path neighbour = Files.writeString(folder.resolve("rows.partial"), "mine");

        assertThatThrownBy(() -> WholeFile.write(link, WholeFileTest::failHalfway))
                .hasMessageContaining("cannot write " + link);
        assertThat(file).hasContent("old");

        WholeFile.write(link, partial -> Files.writeString(partial, "new"));
        WholeFile.write(file, partial -> Files.writeString(partial, "new"));

        assertThat(link).isSymbolicLink().hasContent("new");
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
                .isEqualTo("rw-------");
        assertThat(neighbour).hasContent("mine");
    }

    @Test
    void aFailureLeavesNoFile() {
        assertThatThrownBy(() -> WholeFile.write(folder.resolve("out"), WholeFileTest::failHalfway))
                .hasMessageContaining("No space left");
        assertThat(folder).isEmptyDirectory();
    }
}
