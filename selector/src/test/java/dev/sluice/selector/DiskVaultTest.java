package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Fixtures;
import dev.sluice.state.Scored;
import dev.sluice.state.Vectors;
import dev.sluice.state.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DiskVaultTest {
    private final Scored candidate = Pools.random(1, 0).score("../a b", Fixtures.gaussian(new Random(1), 18));

    @TempDir
    Path folder;

    @Test
    void givesBackWhatItWasGivenUntilThatIsRemoved() {
        DiskVault vault = new DiskVault(folder.resolve("t.1"));
        vault.put(Wire.encode(candidate).build());

        assertThat(vault.get(candidate.id())).usingRecursiveComparison().isEqualTo(candidate);
        assertThat(Vectors.fromBfloat16(vault.shift(candidate.id())))
                .isEqualTo(candidate.shift().vector());
        assertThat(folder.toFile().list()).containsExactly("t.1");

        vault.remove(candidate.id());
        assertThat(vault.folder()).isEmptyDirectory();
    }

    @Test
    void aFileThatACrashCutShortOrZeroedCountsAsMissing() throws IOException {
        DiskVault vault = new DiskVault(folder);
        vault.put(Wire.encode(candidate).build());
        Path file = folder.toFile().listFiles()[0].toPath();
        byte[] whole = Files.readAllBytes(file);

        for (int length = 0; length < whole.length; length++) {
            Files.write(file, Arrays.copyOf(whole, length));
            assertThat(vault.find(candidate.id())).isEmpty();
        }
        Files.write(file, new byte[whole.length]);
        assertThat(vault.find(candidate.id())).isEmpty();
    }
}
