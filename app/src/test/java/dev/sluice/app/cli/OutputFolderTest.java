package dev.sluice.app.cli;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.io.MoreFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OutputFolderTest {
    private static final Map<String, String> OLD = Map.of("run", "1", "kept/rows.csv", "1", "gone/rows.csv", "1");
    private static final Map<String, String> NEW = Map.of("run", "2", "kept/rows.json", "2", "added/rows.json", "2");

    @TempDir
    Path folder;

    private Path out;

    @BeforeEach
    void writeTheFirstRun() {
        out = folder.resolve("out");
        publish("select", OLD);
    }

    private static Draft draft(Path path, String command) {
        return new OutputFolder(path, new InputFiles()).draft(command);
    }

    private void publish(String command, Map<String, String> files) {
        try (Draft draft = draft(out, command)) {
            files.forEach(draft::write);
            draft.publish();
        }
    }

    private static List<Path> walk(Path root) throws IOException {
        try (Stream<Path> all = Files.walk(root)) {
            return all.toList();
        }
    }

    /** What a reader finds outside the hidden folder. */
    private static Map<String, String> read(Path root) throws IOException {
        Map<String, String> files = new HashMap<>();
        for (Path file : walk(root)) {
            if (Files.isRegularFile(file) && !file.startsWith(root.resolve(".sluice"))) {
                files.put(
                        root.relativize(file).toString(), Files.readString(file).strip());
            }
        }
        return files;
    }

    private Path copyOfOut(String name) {
        try {
            for (Path file : walk(out)) {
                Files.copy(file, folder.resolve(name).resolve(out.relativize(file)), NOFOLLOW_LINKS);
            }
            return folder.resolve(name);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Test
    void aKillAfterAnyStepLeavesOneWholeRunAndTheNextRunClearsUp() throws IOException {
        List<Path> killed = new ArrayList<>();
        RunSwap swap =
                new RunSwap(out, out.resolve(".sluice/select"), () -> killed.add(copyOfOut("killed-" + killed.size())));
        for (Map.Entry<String, String> file : NEW.entrySet()) {
            Files.writeString(swap.staged(file.getKey()), file.getValue());
        }

        swap.replace(OLD.keySet(), NEW.keySet());

        List<Map<String, String>> seen = new ArrayList<>();
        for (Path state : killed) {
            Map<String, String> files = read(state);
            seen.add(files);
            draft(state, "select").close();
            assertThat(read(state)).isEqualTo(files);
            assertThat(walk(state)).noneMatch(Files::isSymbolicLink);
            assertThat(state.resolve(files.equals(OLD) ? "added" : "gone")).doesNotExist();
        }
        assertThat(seen.stream().distinct()).containsExactly(OLD, NEW);
    }

    @Test
    void whereNoLinkCanBeMadeTheRunIsStillReplaced() throws IOException {
        try (Draft draft = draft(out, "select")) {
            NEW.forEach(draft::write);
            // In the way of the first link.
            Files.createFile(out.resolve(".sluice/select/next"));

            draft.publish();
        }

        assertThat(read(out)).isEqualTo(NEW);
    }

    @Test
    void aFullDiskNamesTheFileAndLeavesTheEarlierRun() throws IOException {
        try (Draft draft = draft(out, "select")) {
            draft.write("run", "2");

            assertThatThrownBy(() -> draft.write("kept/rows.csv", file -> {
                        Files.writeString(file, "half");
                        throw new IOException("No space left on device");
                    }))
                    .hasMessageStartingWith("cannot write " + out.resolve("kept/rows.csv") + ": No space left");
        }

        assertThat(read(out)).isEqualTo(OLD);
        assertThat(out.resolve(".sluice/select")).doesNotExist();
    }

    @Test
    void aRunReplacesItsOwnCommandsFilesAndNoOthers() throws IOException {
        publish("attribute", Map.of("gone/numbers", "3"));
        Files.writeString(folder.resolve("outside"), "mine");
        Files.write(out.resolve(".sluice/attribute.files"), List.of("gone/numbers", "../outside"));

        publish("select", NEW);
        assertThat(read(out)).hasSize(4).containsAllEntriesOf(NEW).containsKey("gone/numbers");
        publish("attribute", Map.of());

        assertThat(read(out)).isEqualTo(NEW);
        assertThat(MoreFiles.listFiles(folder)).containsExactlyInAnyOrder(out, folder.resolve("outside"));
    }
}
