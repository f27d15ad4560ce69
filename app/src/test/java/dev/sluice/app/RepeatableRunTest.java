package dev.sluice.app;

import static dev.sluice.app.SelectScene.ROWS;
import static dev.sluice.app.SelectScene.ids;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.hash.Hashing;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The cache saves work, and run.json says all that decided the result. */
@Tag("slow")
class RepeatableRunTest {
    @TempDir
    Path folder;

    private SelectScene scene;

    @BeforeEach
    void writeFiles() throws IOException {
        scene = SelectScene.in(folder);
    }

    private static String counts(Run run) {
        JsonNode counts = run.json().get("counts");
        return "%s scored, %s cached, %s skipped"
                .formatted(counts.get("scored"), counts.get("cached"), counts.get("skipped"));
    }

    @Test
    void editedWeightsAreScoredAgainEvenWithTheirOldSizeAndTime() throws IOException {
        Path model = scene.copyOfModel();
        FileTime time = Files.getLastModifiedTime(model.resolve("model.safetensors"));
        scene.select(scene.pool(), "--model", model).succeeded();

        SelectScene.editEmbeddings(model);
        Files.setLastModifiedTime(model.resolve("model.safetensors"), time);

        assertThat(counts(scene.select(scene.pool(), "--model", model))).startsWith("24 scored, 0 cached");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void anEarlierReleasesCacheAnswersOnlyForTheWeightsThatFilledIt(boolean editedBeforeItsFirstUse)
            throws IOException {
        Path cache = Files.createDirectory(folder.resolve("cache"));
        Path pool = folder.resolve("stored.jsonl");
        try (FileSystem zip = FileSystems.newFileSystem(Fixtures.TESTDATA.resolve("stored/version-2-stopped.zip"));
                Stream<Path> files = Files.list(zip.getPath("cache"))) {
            Files.copy(zip.getPath("pool.jsonl"), pool);
            for (Path file : files.toList()) {
                Files.copy(file, cache.resolve(file.getFileName().toString()));
            }
        }
        Path edited = scene.copyOfModel();
        SelectScene.editEmbeddings(edited);
        if (!editedBeforeItsFirstUse) {
            assertThat(counts(scene.select(pool, "--cache", cache, "--warmup", 8)))
                    .startsWith("0 scored");
        }

        assertThat(counts(scene.select(pool, "--cache", cache, "--warmup", 8, "--model", edited)))
                .startsWith("24 scored");
        assertThat(counts(scene.select(pool, "--cache", cache, "--warmup", 8))).startsWith("0 scored");
    }

    @Test
    void aRunOnAnotherPoolsReferenceIsRepeatedFromRunJsonWithNoCacheAndNoVariables() throws IOException {
        JsonNode first = scene.select(scene.pool(), "--warmup", 4).json();
        Fixtures.write(scene.pool(), ROWS.subList(0, 27));
        JsonNode grown = scene.select(scene.pool(), "--warmup", 4).json();

        assertThat(first.at("/reference/made_from").asText()).isEqualTo("pool");
        assertThat(grown.at("/reference/made_from").asText()).isEqualTo("similar_pool");
        assertThat(grown.at("/reference/rows_digest")).isEqualTo(first.at("/reference/rows_digest"));
        assertThat(grown.at("/options/--projection").asInt()).isEqualTo(2);
        assertThat(grown.get("inputs").findValuesAsText("sha256"))
                .containsExactlyInAnyOrder(sha256(scene.pool()), sha256(scene.target()));
        assertThat(grown.toString()).contains("\"version\"").doesNotContain("a-secret");

        Path again = folder.resolve("again");
        JsonNode repeated = Run.of(Stream.concat(
                                grown.get("repeat").valueStream().skip(1).map(JsonNode::asText),
                                Stream.of("--out", again, "--json"))
                        .toArray())
                .json();

        assertThat(repeated.at("/counts/cached").asInt()).isZero();
        assertThat(repeated.get("fingerprint")).isEqualTo(grown.get("fingerprint"));
        assertThat(ids(again.resolve("t/selected.jsonl")))
                .isEqualTo(ids(scene.out().resolve("t/selected.jsonl")));
    }

    private static String sha256(Path file) throws IOException {
        return Hashing.sha256().hashBytes(Files.readAllBytes(file)).toString();
    }

    @Test
    void aGivenReferenceServesItsOwnFolderAndNoOtherModel() throws IOException {
        JsonNode first = scene.select(scene.pool()).json();
        Path reference = scene.out().resolve(first.at("/reference/file").asText());
        Path edited = scene.copyOfModel();
        SelectScene.editEmbeddings(edited);

        assertThat(counts(scene.select(scene.pool(), "--reference", reference))).startsWith("0 scored");
        assertThat(scene.select(scene.pool(), "--reference", reference, "--model", edited)
                        .err())
                .contains(reference + " was made with other settings (weights_sha256)");
        assertThat(scene.select(scene.pool(), "--reference", scene.target()).err())
                .contains(scene.target() + " is not a reference");
    }

    @Test
    void aScreenedRunChoosesAmongTheSameRowsWhateverTheCacheHolds() throws IOException {
        Fixtures.write(scene.pool(), ROWS.subList(0, 50));
        JsonNode cold = scene.select(scene.pool(), "--screen", "20%").json();
        scene.select(scene.pool()).succeeded();

        Run warm = scene.select(scene.pool(), "--screen", "20%");

        assertThat(counts(warm)).isEqualTo("0 scored, 10 cached, 40 skipped");
        assertThat(warm.json().get("targets")).isEqualTo(cold.get("targets"));
    }

    @Test
    void aBaselineCountsAsScoredOnlyTheRowsThatTheModelRead() {
        // With a diversity, since an automatic one has the model read a sample too.
        assertThat(counts(scene.select(scene.pool(), "--method", "random", "--diversity", 0.2)))
                .isEqualTo("4 scored, 0 cached, 20 skipped");
        assertThat(counts(scene.select(scene.pool()))).isEqualTo("20 scored, 4 cached, 0 skipped");
        assertThat(counts(scene.select(scene.pool(), "--method", "random")))
                .isEqualTo("0 scored, 24 cached, 0 skipped");
        assertThat(counts(scene.select(scene.pool(), "--method", "rds"))).isEqualTo("24 scored, 0 cached, 0 skipped");
    }

    @Test
    void lessTakesLaterFeaturesWithTheAdapterThatGaveTheFirst() throws IOException {
        scene.select(scene.pool(), "--method", "less", "--warmup", 4).succeeded();
        Fixtures.write(scene.target(), ROWS.subList(58, 59));

        Run later = scene.select(scene.pool(), "--method", "less", "--warmup", 4);

        assertThat(later.succeeded().err())
                .contains("Taking a target's features")
                .doesNotContain("Warming up", "Taking features");
    }
}
