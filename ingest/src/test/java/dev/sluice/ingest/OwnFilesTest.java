package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.io.MoreFiles;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Walks a folder in which 0.2.0 has left all that it can. Each row's prompt is the name of its file. */
class OwnFilesTest {
    private static final List<String> USERS = List.of(
            "data/pool.jsonl",
            "mine/admissions.jsonl",
            "mine/evaluation.json",
            "mine/rejected.jsonl",
            "mine/run.json",
            "mine/selected.jsonl",
            "out/extra.jsonl");

    @TempDir
    Path folder;

    private final List<String> notices = new ArrayList<>();

    private void write(String name, String text) throws IOException {
        MoreFiles.createParentDirectories(folder.resolve(name));
        Files.writeString(folder.resolve(name), text + "\n");
    }

    @BeforeEach
    void writeFiles() throws IOException {
        write("out/run.json", "{\n\"fingerprint\": \"f\", \"settings\": {}, \"counts\": {}\n}");
        write("out/rejected.jsonl", "{\"place\":\"p:1\",\"id\":null,\"reason\":\"no_reply\",\"detail\":\"d\"}");
        write("out/t/admissions.jsonl", "{\"target\":\"t\",\"round\":1,\"rank\":1,\"marginal\":-1,\"text\":\"T\"}");
        write("out/t/attribution.json", "{\"target\":\"t\",\"groups\":[],\"interactions\":[]}");
        write("out/evaluation.json", "{\"model\":\"m\",\"seeds\":1,\"training\":{},\"results\":[]}");
        String others = "out/t/selected.jsonl out/t/contaminated.jsonl out/t/flawed.jsonl out/t/report.html"
                + " out/t/interactions.svg out/t/selected.jsonl.partial out/run.json.partial-71 out/evaluation.svg"
                + " out/adapters/0123456789abcdef/scores-0123456789abcdef.json"
                + " out/adapters/0123456789abcdef/adapter_config.json adapter/adapter_config.json"
                + " cache/CURRENT cache/IDENTITY cache/000004.log"
                + " data/lock data/instance data/kafka/sluice.raw-0/0.log data/streams/a.json";
        for (String name : (others + " " + String.join(" ", USERS)).split(" ")) {
            write(name, Reads.pair(name, "A"));
        }
    }

    private List<String> prompts(String path) {
        List<Parsed> rows = new ArrayList<>();
        ExampleReader.read(
                List.of(folder.resolve(path)),
                ReadSettings.DEFAULT.withSplit("all").withNotices(notices::add),
                rows::add);
        return rows.stream()
                .map(row -> row instanceof Example example ? example.prompt() : row.toString())
                .toList();
    }

    @ParameterizedTest
    @ValueSource(strings = {".", "**", "**/*.json*"})
    void aWalkReadsTheUsersFilesWhateverTheirNamesAndNoneOfSluices(String path) {
        assertThat(prompts(path)).isEqualTo(USERS);
        assertThat(notices).anyMatch(notice -> notice.contains("which Sluice wrote"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"out/t/selected.jsonl", "out/*/selected.jsonl"})
    void aSelectionThatIsNamedIsRead(String path) {
        assertThat(prompts(path)).containsExactly("out/t/selected.jsonl");
    }

    @Test
    void aFolderOfNothingButOutputIsRefused() {
        assertThatThrownBy(() -> prompts("out/t")).hasMessageContaining("only files that Sluice wrote");
    }
}
