package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class FinetuneCommandTest {
    @TempDir
    Path folder;

    private Path pool;

    @BeforeEach
    void writePool() throws IOException {
        pool = Fixtures.write(folder.resolve("pool.jsonl"), Fixtures.examples(24));
    }

    private Run run(String command, Object... options) {
        return Run.of(Stream.concat(
                        Stream.of(command, pool, "--model", Fixtures.TINY_MODEL, "--projection", 2), Stream.of(options))
                .toArray());
    }

    private JsonNode select(Object... options) {
        Stream<Object> common = Stream.of(
                "--target", pool, "--allow-target-copies", "--budget", 3, "--out", folder.resolve("out"), "--json");
        return run("select", Stream.concat(common, Stream.of(options)).toArray())
                .json();
    }

    @Test
    void selectWarmsUpWithTheAdapterThatFinetuneWrote() {
        Path adapter = folder.resolve("adapter");
        Run tuned = run("finetune", "--out", adapter, "--lora-rank", 2, "--learning-rate", 0.01)
                .succeeded();
        assertThat(tuned.err()).contains("Estimate for");
        assertThat(Json.read(adapter.resolve("adapter_config.json")).get("r").asInt())
                .isEqualTo(2);

        JsonNode cold = select("--warmup", 0);
        JsonNode warm = select("--adapter", adapter);

        assertThat(warm.get("fingerprint")).isNotEqualTo(cold.get("fingerprint"));
        assertThat(warm.at("/counts/cached").asInt()).isZero();
    }

    @Test
    void anotherWarmUpOrTemplateIsNotServedFromTheCache() {
        assertThat(List.of(
                        select("--warmup-epochs", 1),
                        select("--warmup-epochs", 1, "--warmup-learning-rate", 0.01),
                        select(
                                "--warmup-epochs",
                                1,
                                "--chat-template",
                                Fixtures.TESTDATA.resolve("templates/indexed.jinja"))))
                .allMatch(run -> run.at("/counts/scored").asInt() == 24);
    }

    @ParameterizedTest
    @CsvSource({
        "--epochs, 0, epochs must be above 0",
        "--device, tpu, --device must be",
        "--memory, 0.1, does not fit",
        "--chat-template, absent, cannot read absent",
        "--adapter, a, leave out --adapter"
    })
    void aWrongOptionIsRefused(String option, String value, String message) {
        Run run = run("finetune", "--out", folder.resolve("adapter"), option, value);

        assertThat(run.status()).isEqualTo(2);
        assertThat(run.err()).contains(message);
    }

    @Test
    void anAdapterKeepsItsTemplateWhichMayComeFromAJsonFile() throws IOException {
        Path jinja = Fixtures.TESTDATA.resolve("templates/indexed.jinja");
        Path json = Files.writeString(
                folder.resolve("chat_template.json"),
                Json.object().put("chat_template", Files.readString(jinja)).toString());
        Path adapter = folder.resolve("adapter");
        run("finetune", "--out", adapter, "--chat-template", json).succeeded();

        assertThat(Run.of("inspect", pool, "--model", adapter).succeeded().out())
                .isEqualTo(run("inspect", "--chat-template", jinja).out());
        assertThat(run("inspect", "--adapter", adapter).err()).contains("has another chat template");
    }
}
