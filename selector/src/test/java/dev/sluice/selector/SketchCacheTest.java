package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.influence.Sketched;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SketchCacheTest {
    private static final long MEMORY = 8000;

    private final List<Sketched> sketches = Pools.random(1, 50).sketches();

    @TempDir
    Path folder;

    private SketchCache holding(List<Sketched> candidates, long memory) {
        SketchCache cache = new SketchCache(new CandidateFiles(folder), () -> memory);
        candidates.forEach(cache::put);
        return cache;
    }

    @Test
    void writesTheEldestOnceItsMemoryIsFullAndFindsThemAll() {
        SketchCache cache = holding(sketches, MEMORY);
        SketchCache restarted = holding(List.of(), MEMORY);

        assertThat(sketches)
                .allSatisfy(one -> assertThat(cache.find(one.id()).orElseThrow())
                        .usingRecursiveComparison()
                        .isEqualTo(one));
        assertThat(restarted.find(sketches.get(0).id())).isPresent();
        assertThat(restarted.find(sketches.get(49).id())).isEmpty();
    }

    @Test
    void aSketchThatIsSoonRemovedIsNeverWritten() {
        SketchCache cache = holding(List.of(), MEMORY);
        for (Sketched sketch : sketches) {
            cache.put(sketch);
            assertThat(folder).isEmptyDirectory();
            cache.remove(sketch.id());
            assertThat(cache.find(sketch.id())).isEmpty();
        }
    }

    @Test
    void removingAnUnwrittenSketchDeletesTheFileOfAnEarlierProcess() {
        holding(sketches.subList(0, 1), 0);
        assertThat(folder).isNotEmptyDirectory();

        holding(sketches.subList(0, 1), MEMORY).remove(sketches.get(0).id());

        assertThat(folder).isEmptyDirectory();
    }

    @Test
    void anIdNeverBecomesAPath() {
        CandidateFiles files = new CandidateFiles(folder.resolve("t.1"));
        files.put("../a b", new byte[] {7});

        assertThat(files.find("../a b")).hasValue(new byte[] {7});
        assertThat(folder.toFile().list()).containsExactly("t.1");
    }

    @Test
    void aFileThatACrashCutShortOrZeroedCountsAsMissing() throws IOException {
        SketchCache cache = holding(sketches.subList(0, 1), 0);
        Path file = folder.toFile().listFiles()[0].toPath();
        byte[] whole = Files.readAllBytes(file);

        for (int length = 0; length < whole.length; length++) {
            Files.write(file, Arrays.copyOf(whole, length));
            assertThat(cache.find(sketches.get(0).id())).isEmpty();
            Files.write(file, new byte[length + 1]);
            assertThat(cache.find(sketches.get(0).id())).isEmpty();
        }
    }
}
