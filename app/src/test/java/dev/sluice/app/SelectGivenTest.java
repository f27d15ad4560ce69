package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.select.Chooser;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.TargetSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SelectGivenTest {
    /** Large enough that three given rows count in full. */
    private static final int TRAIN_SIZE = 400;

    private SelectScene scene;

    @BeforeEach
    void writeFiles(@TempDir Path folder) throws IOException {
        scene = SelectScene.in(folder);
    }

    private Path write(String name, List<Example> rows) throws IOException {
        return Fixtures.write(scene.folder().resolve(name), rows);
    }

    private List<String> picks() throws IOException {
        return SelectScene.ids(scene.out().resolve("t/admissions.jsonl"));
    }

    private Run select(int budget, Object... options) {
        Stream<Object> common =
                Stream.of("select", scene.pool(), "--target", scene.target(), "--budget", budget, "--json");
        return scene.run(Stream.concat(common, Stream.of(options)).toArray());
    }

    @Test
    void aSelectionThatIsGivenItsFirstPicksGoesOnWithTheRest() throws IOException {
        select(8, "--train-size", TRAIN_SIZE).succeeded();
        List<String> whole = picks();
        // Each in a file of its own, under one id, which is not the pool's.
        List<Object> options = new ArrayList<>(List.of("--train-size", TRAIN_SIZE));
        for (Example row : SelectScene.ROWS) {
            if (whole.subList(0, 3).contains(row.id())) {
                Example renamed = Fixtures.example(
                        "mine", row.prompt(), row.messages().get(1).content());
                options.addAll(List.of("--given", write(row.id() + ".jsonl", List.of(renamed))));
            }
        }

        JsonNode target = select(5, options.toArray()).json().at("/targets/0");

        assertThat(Stream.of("given", "given_weight", "given_copies")
                        .map(name -> target.get(name).asDouble()))
                .containsOnly(3.0);
        assertThat(picks()).isEqualTo(whole.subList(3, 8));
        assertThat(firstInteraction()).isNotZero();
    }

    private double firstInteraction() throws IOException {
        String first =
                Files.readAllLines(scene.out().resolve("t/admissions.jsonl")).get(0);
        return Json.parse(first).get("interaction").asDouble();
    }

    @Test
    void theTargetsOwnRowsAreGivenAlikeByTheOptionByTheirFileAndInTheLibrary() throws IOException {
        select(4, "--given-target").succeeded();
        List<String> picks = picks();
        double interaction = firstInteraction();
        select(4, "--given", scene.target()).succeeded();

        assertThat(firstInteraction()).isEqualTo(interaction).isNotZero();
        Chooser chooser = chooser();
        List<Example> target = chooser.read(scene.target());
        List<Admission> chosen =
                chooser.choose(chooser.read(scene.pool()), target, target, TargetSettings.of(4), false);
        assertThat(chosen).extracting(admission -> admission.example().id()).isEqualTo(picks);
        assertThat(chosen.get(0).marginal().interaction()).isEqualTo(interaction);
    }

    private Chooser chooser() {
        return new Chooser(
                new ModelSettings(Fixtures.TINY_MODEL.toString(), null, 0, 2, Precision.FP32, 0),
                scene.out().resolve(".cache"),
                rejection -> {},
                Progress.SILENT);
    }

    @Test
    void noMethodPicksACopyOfAGivenRow() throws IOException {
        Path given = write("given.jsonl", SelectScene.ROWS.subList(0, 20));

        for (String option : List.of("--method=random", "--method=additive", "--screen")) {
            select(4, "--given", given, option).succeeded();
            assertThat(picks()).as(option).containsExactlyInAnyOrder("say-20", "sum-21", "odd-22", "say-23");
        }
    }

    @Test
    void givenRowsThatCannotBeUsedAreRefusedBeforeTheWeightsLoad() throws IOException {
        Path prices = Files.writeString(scene.folder().resolve("prices.csv"), "item,price\ntea,3\n");
        Path wordy = write("wordy.jsonl", List.of(Fixtures.example("long", "word ".repeat(200), "yes")));

        List<Run> runs = List.of(
                select(4, "--given", scene.target(), "--given", prices),
                select(4, "--given", wordy, "--max-tokens", 64),
                select(4, "--given", scene.pool()));

        assertThat(runs).allSatisfy(run -> {
            assertThat(run.status()).isEqualTo(2);
            assertThat(run.err()).doesNotContain("Loading the weights");
        });
        assertThat(runs.get(0).err()).contains("prices.csv has no usable row");
        assertThat(runs.get(1).err()).contains("none of the given rows", "wordy.jsonl:1");
        assertThat(runs.get(2).err()).contains("no candidate");
    }
}
