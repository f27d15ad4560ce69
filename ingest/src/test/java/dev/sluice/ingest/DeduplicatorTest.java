package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Fixtures;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.RocksStore;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DeduplicatorTest {
    private static final String STORY =
            IntStream.range(0, 80).mapToObj(i -> "word" + i).collect(Collectors.joining(" "));

    @TempDir
    Path folder;

    /** Opens the store anew for each row, as a restart would. */
    private String check(IngestSettings settings, String id, String prompt) {
        try (RocksStore store = new RocksStore(folder)) {
            Parsed row = new Deduplicator(store, settings).check(Fixtures.example(id, prompt, "A"));
            return row instanceof Rejection rejection ? rejection.reason() + ": " + rejection.detail() : "kept";
        }
    }

    @Test
    void contentAndIdsPassOnce() {
        assertThat(check(IngestSettings.DEFAULT, "a", STORY)).isEqualTo("kept");
        assertThat(check(IngestSettings.DEFAULT, "b", STORY)).contains("duplicate", "'a'");
        assertThat(check(IngestSettings.DEFAULT, "a", "Other")).contains("id_in_use", "test:a");
        assertThat(check(IngestSettings.DEFAULT, "b", STORY + " too")).isEqualTo("kept");
    }

    @Test
    void nearDuplicatesAreRejectedOnRequest() {
        IngestSettings near = new IngestSettings(true, List.of());

        assertThat(check(near, "first one", STORY)).isEqualTo("kept");
        assertThat(check(near, "b", STORY.replace("word40", "other").toUpperCase(Locale.ROOT)))
                .contains("near_duplicate", "'first one'");
        assertThat(check(near, "b", STORY.replace("0 ", "0 other "))).isEqualTo("kept");
    }

    @Test
    void aCopyOfAnExcludedQuestionIsRejected() {
        IngestSettings settings = new IngestSettings(false, List.of(Fixtures.example("exam", STORY, "B")));

        assertThat(check(settings, "a", "Answer this: " + STORY)).contains("excluded", "test:exam");
        assertThat(check(settings, "a", "Something else")).isEqualTo("kept");
    }
}
