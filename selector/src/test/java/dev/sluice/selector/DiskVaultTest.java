package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Fixtures;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.storage.Wire;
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
        DiskVault store = new DiskVault(folder.resolve("t.1"));
        store.put(Wire.encode(candidate).build());

        assertThat(store.get(candidate.id())).usingRecursiveComparison().isEqualTo(candidate);
        assertThat(Vectors.fromBfloat16(store.shift(candidate.id())))
                .isEqualTo(candidate.shift().vector());
        assertThat(folder.toFile().list()).containsExactly("t.1");

        store.remove(candidate.id());
        assertThat(store.folder()).isEmptyDirectory();
    }

    @Test
    void aFileThatACrashCutShortOrZeroedCountsAsMissing() throws IOException {
        DiskVault store = new DiskVault(folder);
        store.put(Wire.encode(candidate).build());
        Path file = folder.toFile().listFiles()[0].toPath();
        byte[] whole = Files.readAllBytes(file);

        for (int length = 0; length < whole.length; length++) {
            Files.write(file, Arrays.copyOf(whole, length));
            assertThat(store.find(candidate.id())).isEmpty();
        }
        Files.write(file, new byte[whole.length]);
        assertThat(store.find(candidate.id())).isEmpty();
    }
}
