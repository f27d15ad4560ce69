package dev.sluice.selector.stream;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.selector.Pools;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.storage.Wire;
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
        WriteBackVault store = new WriteBackVault(folder, () -> memory);
        candidates.forEach(candidate -> store.put(Wire.encode(candidate).build()));
        return store;
    }

    @Test
    void writesTheEldestOnceItsMemoryIsFullAndFindsThemAll() {
        WriteBackVault store = holding(sketches, 4000);

        WriteBackVault restarted = holding(List.of(), 4000);

        assertThat(sketches)
                .allSatisfy(one -> assertThat(store.sketch(one.id()).codes())
                        .isEqualTo(one.sketch().codes()));
        assertThat(restarted.find(sketches.get(0).id())).isPresent();
        assertThat(restarted.find(sketches.get(49).id())).isEmpty();
    }

    @Test
    void aSketchThatIsSoonRemovedIsNeverWritten() {
        WriteBackVault store = holding(List.of(), 4000);

        for (Scored sketch : sketches) {
            store.put(Wire.encode(sketch).build());
            assertThat(folder).isEmptyDirectory();
            store.remove(sketch.id());
            assertThat(store.find(sketch.id())).isEmpty();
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
