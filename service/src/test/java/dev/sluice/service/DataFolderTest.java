package dev.sluice.service;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DataFolderTest {
    @TempDir
    Path folder;

    private static String mode(Path file) throws IOException {
        return PosixFilePermissions.toString(Files.getPosixFilePermissions(file));
    }

    @Test
    void aNewFolderIsTheOwnersAlone() throws IOException {
        new DataFolder(folder.resolve("data")).close();

        assertThat(mode(folder.resolve("data"))).isEqualTo("rwx------");
    }

    @Test
    void aFolderThatHoldsOtherThingsKeepsItsModeButHidesTheRows() throws IOException {
        Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxrwxr-x"));
        Files.createDirectory(folder.resolve("lost+found"));
        Path old = Files.createDirectory(folder.resolve("kafka"));

        try (DataFolder data = new DataFolder(folder)) {
            assertThat(mode(folder)).isEqualTo("rwxrwxr-x");
            assertThat(mode(old)).isEqualTo("rwx------");
            assertThat(mode(data.resolve("reserves"))).isEqualTo("rwx------");
        }
    }
}
