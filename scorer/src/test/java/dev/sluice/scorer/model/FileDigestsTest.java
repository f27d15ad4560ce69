package dev.sluice.scorer.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FileDigestsTest {
    private static final String ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

    @TempDir
    Path folder;

    private int reads;

    private String hash(Path file, Duration later) {
        Progress counting = new Progress() {
            @Override
            public void report(String task, long done, long total) {
                reads += (int) done;
            }

            @Override
            public void remark(Object line) {}
        };
        return new FileDigests(folder.resolve("notes"), Clock.offset(Clock.systemUTC(), later))
                .sha256(List.of(file), counting);
    }

    @Test
    void aFileIsReadOnceUntilItChanges() throws IOException {
        Path file = Files.writeString(folder.resolve("weights"), "abc");

        assertThat(List.of(hash(file, Duration.ofHours(1)), hash(file, Duration.ofHours(1))))
                .containsOnly(ABC);
        assertThat(reads).isOne();

        Files.writeString(file, "abcd");
        assertThat(hash(file, Duration.ofHours(1))).isNotEqualTo(ABC);
    }

    @Test
    void aFileThatHasOnlyJustChangedIsNotTrustedToStay() throws IOException {
        Path file = Files.writeString(folder.resolve("weights"), "abc");

        hash(file, Duration.ofHours(-1));
        hash(file, Duration.ofHours(-1));

        assertThat(reads).isEqualTo(2);
    }
}
