package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.storage.RocksStore;
import dev.sluice.state.storage.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DeduplicatorTest {
    private static final String STORY =
            IntStream.range(0, 80).mapToObj(i -> "word" + i).collect(Collectors.joining(" "));

    @TempDir
    Path folder;

    /** Opens the store anew for each row, as a restart would. */
    private String check(IngestSettings settings, String id, String prompt) {
        try (RocksStore store = new RocksStore(folder)) {
            Parsed row = new Deduplicator(store, settings).check(Fixtures.example(id, prompt, "A"));
            return row instanceof Rejection rejection
                    ? rejection.reason() + ": " + rejection.detail()
                    : "kept as " + ((Example) row).id();
        }
    }

    @Test
    void contentAndIdsPassOnce() {
        assertThat(check(IngestSettings.DEFAULT, "a", STORY)).isEqualTo("kept as a");
        assertThat(check(IngestSettings.DEFAULT, "b", STORY)).contains("duplicate", "'a'");
        assertThat(check(IngestSettings.DEFAULT, "a", "Other")).matches("kept as a~[0-9a-f]{12}");
        assertThat(check(IngestSettings.DEFAULT, "b", STORY + " too")).isEqualTo("kept as b");
    }

    @Test
    void nearDuplicatesAreRejectedOnRequest() {
        IngestSettings near = new IngestSettings(true, List.of());

        assertThat(check(near, "first one", STORY)).isEqualTo("kept as first one");
        assertThat(check(near, "b", STORY.replace("word40", "other").toUpperCase(Locale.ROOT)))
                .contains("near_duplicate", "'first one'");
        assertThat(check(near, "b", STORY.replace("0 ", "0 other "))).isEqualTo("kept as b");
    }

    @Test
    void aCopyOfAnExcludedQuestionIsRejected() {
        IngestSettings settings = new IngestSettings(false, List.of(Fixtures.example("exam", STORY, "B")));

        assertThat(check(settings, "a", "Answer this: " + STORY)).contains("excluded", "test:exam");
        assertThat(check(settings, "a", "Something else")).isEqualTo("kept as a");
    }

    @Test
    void aRowIsKeptEvenIfItsSecondIdIsTaken() {
        String second = "a~"
                + Fixtures.example("a", "Other", "A").contentHash().toString().substring(0, 12);
        check(IngestSettings.DEFAULT, "a", STORY);
        check(IngestSettings.DEFAULT, second, "A squatter");

        assertThat(check(IngestSettings.DEFAULT, "a", "Other")).isEqualTo("kept as " + second + "~2");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'prompt': 'Hi', 'chosen': 'Hello', 'rejected': 'X'}",
                "{'id': 1, 'Prompt': 'Hi', 'Chosen': 'Hello', 'Rejected': 'X'}",
                "{'prompt': 'Hi', 'response': 'Hello', 'rejected_response': 'X'}",
                "{'prompt': 'Hi', 'chosen': 'Hello', 'rejected': [{'role': 'assistant', 'content': 'X'}]}",
                "{'input': {'messages': [{'role': 'user', 'content': 'Hi'}]}, 'preferred_output': [{'role': 'assistant',"
                        + " 'content': 'Hello'}], 'non_preferred_output': [{'role': 'assistant', 'content': 'X'}]}"
            })
    void preferenceRowsThatDifferOnlyInTheRejectedReplyAreKeptWithANotice(String shape) throws IOException {
        String row = shape.replace('\'', '"');
        Path file = Files.write(
                folder.resolve("pairs.jsonl"),
                List.of(row.replace("X", "Go away"), row.replace("X", "No"), row.replace("X", "No")));
        List<String> notices = new ArrayList<>();
        List<Rejection> rejections = new ArrayList<>();

        List<Example> kept =
                ExampleFiles.distinct(List.of(file), ReadSettings.DEFAULT.withNotices(notices::add), rejections::add);

        assertThat(kept).extracting(Example::id).hasSize(2).doesNotHaveDuplicates();
        assertThat(rejections)
                .singleElement()
                .asString()
                .contains("'" + kept.get(1).id() + "'");
        assertThat(notices).anyMatch(notice -> notice.contains("in 3 rows, the rejected reply is not read"));
    }

    @Test
    void aPreferenceRowThatWasStoredWithoutItsRejectedReplyIsNotTakenTwice() {
        Example row = (Example)
                ExampleParser.parse("{\"prompt\": \"Hi\", \"chosen\": \"Hello\", \"rejected\": \"No\"}", "f:1");
        Map<String, byte[]> stored = new HashMap<>(Map.of("content/" + row.contentHash(), "first".getBytes(UTF_8)));

        assertThat(new Deduplicator(Store.of(stored::get, stored::put), IngestSettings.DEFAULT).check(row))
                .isInstanceOf(Rejection.class);
    }
}
