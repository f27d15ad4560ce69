package dev.sluice.service.explain;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReserveIndexTest {
    private Instant now = Instant.parse("2025-01-01T00:00:00Z");
    private int rewinds;

    @Test
    void aCandidateWhoseTombstoneWasPurgedNoLongerWaits(@TempDir Path folder) {
        try (IndexStore store = new IndexStore(folder, "test")) {
            ReserveIndex index = new ReserveIndex(store, () -> now);
            index.beginRead(() -> {});
            index.note("t.1/gone", true);
            index.note("t.1/kept", true);
            now = now.plusSeconds(60);
            index.beginRead(() -> rewinds++);
            assertThat(index.waits("t.1/gone")).isTrue();

            now = now.plus(Duration.ofDays(2));
            ReserveIndex later = new ReserveIndex(store, () -> now);
            later.beginRead(() -> rewinds++);
            later.note("t.1/kept", true);

            assertThat(rewinds).isEqualTo(1);
            assertThat(later.waits("t.1/kept")).isTrue();
            assertThat(later.waits("t.1/gone")).isFalse();
            assertThat(later.wasEverIn("t.1/gone")).isTrue();
        }
    }
}
