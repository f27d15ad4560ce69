package dev.sluice.scorer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.FineTuner;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.model.PeftFolder;
import dev.sluice.scorer.model.Training;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Fixtures;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AdapterTest {
    private static final Path ADAPTERS = Fixtures.TESTDATA.resolve("adapters");

    @TempDir
    Path model;

    @TempDir
    Path adapter;

    @ParameterizedTest
    @ValueSource(
            strings = {"tiny-gpt2", "tiny-qwen3", "tiny-gemma3-vision", "tiny-qwen3_5-vision", "tiny-gemma4-vision"})
    void aPeftAdapterGivesTheMergedModelsGradients(String name) throws IOException {
        try (ModelSource source = Checkpoints.open(Checkpoints.copy(name, model), ADAPTERS.resolve(name))) {
            new Golden(name + "-adapted").assertMatches(Checkpoints.goldenGradients(source));
        }
    }

    @Test
    void anAdapterMayHaveTheNamesOfTheTextModelAlone() throws IOException {
        String name = "tiny-qwen3_5-vision";
        copyAdapter(name, tensor -> tensor.replace(".language_model.", "."));

        try (ModelSource source = Checkpoints.open(Checkpoints.copy(name, model), adapter)) {
            new Golden(name + "-adapted").assertMatches(Checkpoints.goldenGradients(source));
        }
    }

    @Test
    void loraOnTheKeysOfALayerThatTakesSharedOnesIsPassedOver() throws IOException {
        String name = "tiny-gemma4-vision";
        copyAdapter(
                name,
                tensor -> tensor.replace(
                        "vision_tower.encoder.layers.0.self_attn.k_proj.linear",
                        "language_model.layers.3.self_attn.k_proj"));
        assertThat(Safetensors.index(adapter.resolve("adapter_model.safetensors")))
                .containsKey("base_model.model.model.language_model.layers.3.self_attn.k_proj.lora_A.weight");

        try (ModelSource source = Checkpoints.open(Checkpoints.copy(name, model), adapter)) {
            new Golden(name + "-adapted").assertMatches(Checkpoints.goldenGradients(source));
        }
    }

    private void copyAdapter(String name, UnaryOperator<String> rename) throws IOException {
        Map<String, Safetensors.Floats> tensors = new HashMap<>();
        Safetensors.index(ADAPTERS.resolve(name + "/adapter_model.safetensors"))
                .forEach((tensor, entry) ->
                        tensors.put(rename.apply(tensor), Safetensors.Floats.of(entry.floats(), entry.shape())));
        Safetensors.write(adapter.resolve("adapter_model.safetensors"), tensors, Map.of());
        Files.copy(ADAPTERS.resolve(name + "/adapter_config.json"), adapter.resolve("adapter_config.json"));
    }

    @Test
    void anAdapterTakesTheWarmUpsPlaceInTheReference() throws IOException {
        Reference reference;
        try (ModelSource source =
                Checkpoints.open(Checkpoints.copy("tiny-qwen3", model), ADAPTERS.resolve("tiny-qwen3"))) {
            reference = Calibrator.calibrate(source, Fixtures.examples(64), Progress.SILENT);
            assertThat(reference.adapter())
                    .isEqualTo(source.adapter().weights())
                    .isNotEmpty();
        }
        try (ModelSource without = Checkpoints.open(model, null)) {
            assertThatThrownBy(() -> without.checkMatches(reference)).hasMessageContaining("other settings (adapter)");
        }
    }

    @Test
    void twoAdaptersOfDifferentRanksAddUp() throws IOException {
        try (ModelSource source = Checkpoints.open(Checkpoints.copy("tiny-qwen3", model), null)) {
            Model base = source.model();
            List<Tokens> rows = source.encoder().encode(Fixtures.examples(8), rejection -> {});
            Adapter first = new FineTuner(base, new Training(3, 12, 1, 4, 1e-2, 0)).train(rows, done -> {});
            Adapter second = new FineTuner(base, new Training(5, 5, 1, 4, 1e-2, 1)).train(rows, done -> {});
            Adapter minusFirst = new Adapter(first.rank(), -first.alpha(), first.weights());
            base.merge(second);
            double[] expected = base.losses(rows);

            base.merge(first.plus(second, base.blocks()));
            assertThat(base.losses(rows)[0]).isNotCloseTo(expected[0], within(1e-2));
            base.merge(first.plus(second, base.blocks()).plus(minusFirst, base.blocks()));
            assertThat(base.losses(rows)).containsExactly(expected, within(1e-4));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"tiny-qwen2", "tiny-ministral3-vision"})
    void aTrainedAdapterLowersTheLossAndSurvivesTheDisk(String name) throws IOException {
        List<Tokens> rows;
        double[] tuned;
        try (ModelSource source = Checkpoints.open(Checkpoints.copy(name, model), null)) {
            Model base = source.model();
            rows = source.encoder().encode(Fixtures.examples(48), rejection -> {});
            double before = Arrays.stream(base.losses(rows)).sum();
            Adapter trained = new FineTuner(base, new Training(4, 12, 4, 4, 1e-2, 0)).train(rows, done -> {});
            new PeftFolder(adapter).write(trained, base.architecture(), "tiny", "v2");
            assertThat(Json.read(adapter.resolve("adapter_config.json"))
                            .path("revision")
                            .asText())
                    .isEqualTo("v2");
            base.merge(trained);
            tuned = base.losses(rows);
            assertThat(Arrays.stream(tuned).sum()).isLessThan(0.8 * before);
        }
        try (ModelSource source = Checkpoints.open(model, adapter)) {
            assertThat(source.model().losses(rows)).containsExactly(tuned, within(1e-4));
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            tiny-qwen3 | {'use_dora': true}               | use_dora
            tiny-qwen3 | {'peft_type': 'IA3'}             | IA3
            tiny-qwen3 | {'modules_to_save': ['lm_head']} | modules_to_save
            tiny-qwen3 | {'init_lora_weights': 'pissa'}   | pissa
            tiny-qwen3 | {'arrow_config': {'top_k': 3}}   | arrow_config
            tiny-qwen3 | {'r': 5}                         | q_proj.lora_A.weight as floats of shape [5, 32]
            tiny-qwen2 | {}                               | made for this --model
            tiny-gpt2  | {}                               | holds base_model.model.model.layers.0
            """)
    void anAdapterThatIsNotPlainLoraOnThisModelIsRefused(String base, String changes, String named) throws IOException {
        for (String file : List.of("adapter_config.json", "adapter_model.safetensors")) {
            Files.copy(ADAPTERS.resolve("tiny-qwen3/" + file), adapter.resolve(file));
        }
        Checkpoints.edit(adapter.resolve("adapter_config.json"), changes);

        assertThatThrownBy(() -> Checkpoints.open(Checkpoints.copy(base, model), adapter))
                .isInstanceOf(InputException.class)
                .hasMessageContaining(named);
    }
}
