package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TruncatedRowsTest {
    @Test
    void rowsPastTheLimitAreCountedAndMarkedFromTheCacheToo(@TempDir Path folder) throws IOException {
        SelectScene scene = SelectScene.in(folder);
        Example exact = Fixtures.example("exact", "Count.", "one two three ".repeat(6));
        List<Example> rows = new ArrayList<>(SelectScene.ROWS.subList(0, 2));
        rows.addAll(List.of(exact, Fixtures.example("long", "Count on.", "one two three ".repeat(40))));
        Fixtures.write(scene.pool(), rows);
        int limit = Json.parse(scene.run("inspect", Fixtures.write(folder.resolve("exact.jsonl"), List.of(exact)))
                        .succeeded()
                        .out())
                .get("tokens")
                .size();

        JsonNode first = scene.select(scene.pool(), "--max-tokens", limit).json();
        Run again = scene.run("select", scene.pool(), "--target", scene.target(), "--budget", 4, "--max-tokens", limit);

        assertThat(first.at("/counts/truncated").asInt()).isEqualTo(1);
        assertThat(first.at("/targets/0/truncated").asInt()).isEqualTo(1);
        assertThat(again.succeeded().out())
                .contains("4 from the cache", "1 of them is longer than " + limit + " tokens", "1 of the chosen rows");
        assertThat(again.err()).contains("pool.jsonl:4: the row has ");
        assertThat(Files.readAllLines(scene.out().resolve("t/admissions.jsonl")).stream()
                        .map(Json::parse)
                        .filter(admission -> admission.path("truncated").asBoolean()))
                .extracting(admission -> admission.get("id").asText())
                .containsExactly("long");
    }

    @Test
    void aTargetWhoseRowsAreCutGetsAWarning(@TempDir Path own) throws IOException {
        SelectScene scene = SelectScene.in(own);
        Fixtures.write(
                scene.target(),
                List.of(SelectScene.ROWS.get(59), Fixtures.example("long", "Go on.", "word ".repeat(300))));

        assertThat(scene.select(scene.pool()).succeeded().err()).contains("cuts 1 of the 2 examples of t");
    }
}
