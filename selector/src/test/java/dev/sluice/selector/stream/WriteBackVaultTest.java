package dev.sluice.selector.stream;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.selector.Pools;
import dev.sluice.state.Scored;
import dev.sluice.state.Wire;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WriteBackVaultTest {
    private final Pools pool = Pools.random(1, 50);
    private final List<Scored> sketches = pool.basis().sketch(pool.candidates());

    @TempDir
    Path folder;

    private WriteBackVault holding(List<Scored> candidates, long memory) {
        WriteBackVault vault = new WriteBackVault(folder, () -> memory);
        candidates.forEach(candidate -> vault.put(Wire.encode(candidate).build()));
        return vault;
    }

    @Test
    void writesTheEldestOnceItsMemoryIsFullAndFindsThemAll() {
        WriteBackVault vault = holding(sketches, 4000);

        WriteBackVault restarted = holding(List.of(), 4000);

        assertThat(sketches)
                .allSatisfy(one -> assertThat(vault.sketch(one.id()).codes())
                        .isEqualTo(one.sketch().codes()));
        assertThat(restarted.find(sketches.get(0).id())).isPresent();
        assertThat(restarted.find(sketches.get(49).id())).isEmpty();
    }

    @Test
    void aSketchThatIsSoonRemovedIsNeverWritten() {
        WriteBackVault vault = holding(List.of(), 4000);

        for (Scored sketch : sketches) {
            vault.put(Wire.encode(sketch).build());
            assertThat(folder).isEmptyDirectory();
            vault.remove(sketch.id());
            assertThat(vault.find(sketch.id())).isEmpty();
        }
    }

    @Test
    void removingAnUnwrittenSketchDeletesTheFileOfAnEarlierProcess() {
        holding(sketches.subList(0, 1), 0);
        assertThat(folder).isNotEmptyDirectory();

        holding(sketches.subList(0, 1), 4000).remove(sketches.get(0).id());

        assertThat(folder).isEmptyDirectory();
    }
}
