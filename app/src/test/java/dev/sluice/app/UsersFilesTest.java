package dev.sluice.app;

import static dev.sluice.app.SelectScene.ROWS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the commands read, replace and leave alone. */
@Tag("slow")
class UsersFilesTest {
    @TempDir
    Path folder;

    private SelectScene scene;
    private Path out;

    @BeforeEach
    void writeFiles() throws IOException {
        scene = SelectScene.in(folder);
        out = scene.out();
    }

    /** The content of each file that is not hidden. */
    private static Map<String, Integer> contents(Path root) throws IOException {
        Map<String, Integer> files = new TreeMap<>();
        try (Stream<Path> all = Files.walk(root)) {
            for (Path file : all.filter(Files::isRegularFile).toList()) {
                if (!("/" + root.relativize(file)).contains("/.")) {
                    files.put(root.relativize(file).toString(), Arrays.hashCode(Files.readAllBytes(file)));
                }
            }
        }
        return files;
    }

    /** In the call, an at sign stands for the folder. */
    private void assertRefusedUntouched(String call, String message) throws IOException {
        Map<String, Integer> before = contents(folder);

        Run run = scene.run((Object[]) call.replace("@", folder + "/").split(" "));

        assertThat(contents(folder)).as(call).isEqualTo(before);
        assertThat(run.status()).as(call).isEqualTo(2);
        assertThat(run.err()).as(call).contains(message).doesNotContain("Loading the weights");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "select @in/rejected.jsonl --target @t.jsonl --budget 4 --out @in",
                "select @in --target @t.jsonl --budget 4 --out @link/../in",
                "select @in/pool.jsonl --target t=@link/rejected.jsonl --budget 4 --out @in",
                "select @in/pool.jsonl --target @t.jsonl --exclude @in/rejected.jsonl --budget 4 --out @link",
                "select @in/pool.jsonl --target @t.jsonl --calibrate-on @in/rejected.jsonl --budget 4 --out @in",
                "attribute @in/t/attribution.json --target @t.jsonl --group-by id --out @in",
                "evaluate @in/evaluation.json --pool @in/pool.jsonl --test @t.jsonl --seeds 1 --loss-only --out @in",
                "finetune @in/adapter_config.json --out @link",
                "gradients @in/pool.jsonl --out @link/pool.jsonl",
                "gradients @in --out @in/pool.jsonl",
                "gradients @t.jsonl --model @model --out @model/model.safetensors",
                "export t --url 127.0.0.1:0 --token-file @token --out @token",
                "backup @token --url 127.0.0.1:0 --token-file @token"
            })
    void noCommandWritesOverItsInput(String call) throws IOException {
        Files.createSymbolicLink(folder.resolve("link"), folder.resolve("in"));
        Files.writeString(folder.resolve("token"), "secret");
        for (String name :
                List.of("in/rejected.jsonl", "in/t/attribution.json", "in/evaluation.json", "in/adapter_config.json")) {
            MoreFiles.createParentDirectories(folder.resolve(name));
            Fixtures.write(folder.resolve(name), ROWS.subList(30, 36));
        }
        scene.copyOfModel();

        assertRefusedUntouched(call, "is an input of this command");
    }

    @Test
    void anEarlierSelectionIsReadByNameAndNotRemovedWhileItIsAnInput() throws IOException {
        scene.select(scene.pool()).succeeded();

        assertRefusedUntouched("select @out/t/selected.jsonl --target u=@t.jsonl --budget 2", "is an input");
        for (String name : List.of("t/selected.jsonl", "*/selected.jsonl")) {
            assertThat(scene.run("inspect", out.resolve(name)).succeeded().out())
                    .hasLineCount(4);
        }
    }

    @Test
    void aFileThatSluiceDidNotWriteIsNotReplaced() throws IOException {
        Fixtures.write(folder.resolve("in/rejected.jsonl"), ROWS.subList(30, 36));

        assertRefusedUntouched("select @in/pool.jsonl --target @t.jsonl --budget 4 --out @in", "did not write");
    }

    @ParameterizedTest
    @ValueSource(strings = {"in/sluice-out", "in"})
    void aSecondRunOnAFolderReadsNoneOfTheFirstsOutput(String name) throws IOException {
        Object[] options = {"--out", folder.resolve(name), "--cache", folder.resolve("in/cache")};
        scene.select(folder.resolve("in"), options).succeeded();
        Fixtures.write(scene.pool(), ROWS.subList(30, 50));

        for (String pool : List.of("in", "in/**")) {
            assertThat(scene.select(folder.resolve(pool), options)
                            .json()
                            .at("/counts/read")
                            .asInt())
                    .isEqualTo(20);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aSecondRunLeavesNothingOfTheFirstButTheUsersFiles(boolean asAnEarlierReleaseWroteIt) throws IOException {
        Path table = Files.writeString(folder.resolve("pool.csv"), "prompt,completion\nOne?,1\nTwo?,2\n");
        scene.select(table, "--target", "gone=" + scene.target(), "noted=" + scene.target())
                .succeeded();
        Files.writeString(out.resolve("noted/notes.txt"), "mine");
        if (asAnEarlierReleaseWroteIt && Files.exists(out.resolve(".sluice"))) {
            MoreFiles.deleteRecursively(out.resolve(".sluice"), RecursiveDeleteOption.ALLOW_INSECURE);
            Files.delete(out.resolve("scores.parquet"));
        }

        String fingerprint =
                scene.select(scene.pool()).json().get("fingerprint").asText();

        assertThat(contents(out))
                .containsOnlyKeys(
                        "run.json",
                        "rejected.jsonl",
                        "scores.parquet",
                        "reference-" + fingerprint + ".bin",
                        "noted/notes.txt",
                        "t/selected.jsonl",
                        "t/admissions.jsonl",
                        "t/contaminated.jsonl",
                        "t/flawed.jsonl",
                        "t/report.html");
        assertThat(out.resolve("gone")).doesNotExist();
    }

    @Test
    void aRunThatFailsAtItsSecondTargetLeavesTheEarlierRunWhole() throws IOException {
        scene.select(scene.pool()).succeeded();
        Map<String, Integer> before = contents(out);
        Path copied = Fixtures.write(folder.resolve("copied.jsonl"), ROWS.subList(30, 36));
        List<Example> rows = new ArrayList<>(ROWS.subList(30, 36));
        rows.add(Fixtures.example("long", "Say it often.", "word ".repeat(40)));
        Fixtures.write(scene.pool(), rows);

        Run run = scene.run("select", scene.pool(), "--target", scene.target(), copied, "--budget-tokens", 60);

        assertThat(run.err()).contains("open to copied fits in the budget");
        assertThat(contents(out)).isEqualTo(before);
    }

    @Test
    void theCacheIsItsOwnersAloneEvenIfItWasOpenBefore() throws IOException {
        for (int run = 0; run < 2; run++) {
            scene.select(scene.pool()).succeeded();

            assertThat(permissions(out.resolve(".cache"))).isEqualTo("rwx------");
            Files.setPosixFilePermissions(out.resolve(".cache"), PosixFilePermissions.fromString("rwxr-xr-x"));
        }
    }

    @Test
    void aFolderOfOtherFilesGetsAPrivateCacheInsideItAndStaysOpen() throws IOException {
        Path shared = Files.setPosixFilePermissions(folder.resolve("in"), PosixFilePermissions.fromString("rwxr-xr-x"));

        scene.select(scene.pool(), "--cache", shared).succeeded();

        assertThat(contents(shared)).containsOnlyKeys("pool.jsonl");
        assertThat(permissions(shared)).isEqualTo("rwxr-xr-x");
        assertThat(permissions(shared.resolve(".cache"))).isEqualTo("rwx------");
    }

    private static String permissions(Path path) throws IOException {
        return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
    }
}
