package dev.sluice.scorer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The hub is a cache that the tests fill, read offline. */
class ModelSourceTest {
    private static final String OLD = "a".repeat(40);
    private static final String NEW = "b".repeat(40);

    @TempDir
    Path home;

    private static ModelSettings settings(String model, Integer warmup, String revision, String kwargs, boolean last) {
        return new ModelSettings(
                model,
                null,
                warmup,
                16,
                Precision.FP32,
                0,
                null,
                null,
                Tuning.DEFAULT,
                Devices.CPU,
                null,
                revision,
                kwargs,
                last);
    }

    private static ModelSettings settings(String model) {
        return settings(model, null, null, null, false);
    }

    private ModelSource open(ModelSettings settings) {
        return open(settings, Json.object());
    }

    private ModelSource open(ModelSettings settings, JsonNode commits) {
        return new ModelSource(
                settings, commits, Map.of("HF_HUB_CACHE", home.toString(), "HF_HUB_OFFLINE", "1"), Progress.SILENT);
    }

    /** An empty snapshot, which main then stands for. */
    private Path push(String name, String commit) throws IOException {
        Path repository = home.resolve("models--org--" + name);
        Files.writeString(Files.createDirectories(repository.resolve("refs")).resolve("main"), commit);
        return Files.createDirectories(repository.resolve("snapshots/" + commit));
    }

    private static Path adapter(Path folder, String changes) throws IOException {
        for (String file : List.of("adapter_config.json", "adapter_model.safetensors")) {
            Files.copy(Fixtures.TESTDATA.resolve("adapters/tiny-qwen3/" + file), folder.resolve(file));
        }
        Checkpoints.edit(folder.resolve("adapter_config.json"), changes);
        return folder;
    }

    private static Reference reference(String recipe) {
        return new Reference(recipe, 0, 0, new float[0], null, List.of());
    }

    @Test
    void aLaterScorerReadsTheReferencesCommitAfterTheBranchHasMoved() throws IOException {
        Checkpoints.copy("tiny-qwen3", push("base", OLD));
        Reference reference;
        try (ModelSource first = open(settings("org/base"))) {
            reference = reference(first.pinnedRecipe());
            assertThat(first.recipe()).doesNotContain(OLD);
            first.checkMatches(reference(first.recipe()));
        }
        Checkpoints.copy("tiny-qwen2", push("base", NEW));

        try (ModelSource later = open(settings("org/base"), ModelSource.commitsOf(reference));
                ModelSource byHand = open(settings("org/base", null, OLD, null, false));
                ModelSource moved = open(settings("org/base"));
                ModelSource other =
                        open(settings("org/base", null, NEW, null, false), ModelSource.commitsOf(reference))) {
            later.checkMatches(reference);
            byHand.checkMatches(reference);
            assertThat(later.commit()).contains(OLD);
            assertThatThrownBy(() -> moved.checkMatches(reference)).hasMessageContaining("--revision " + OLD);
            assertThatThrownBy(() -> other.checkMatches(reference)).hasMessageContaining("weights");
        }
    }

    @Test
    void aLaterSettingIsInTheRecipeOnlyWhenItIsSet() {
        String model = Fixtures.TINY_MODEL.toString();
        try (ModelSource plain = open(settings(model, 0, null, "{ }", false));
                ModelSource set = open(settings(model, 0, null, "{\"b\": 1, \"a\": 2}", true));
                ModelSource same = open(settings(model, 0, null, "{\"a\":2,\"b\":1}", true))) {
            assertThat(Json.parse(plain.pinnedRecipe()).fieldNames())
                    .toIterable()
                    .containsExactly(
                            "weights",
                            "weights_sha256",
                            "config",
                            "tokenizer",
                            "template",
                            "adapter",
                            "max_tokens",
                            "projection",
                            "seed");
            assertThat(set.recipe()).isEqualTo(same.recipe());
            assertThatThrownBy(() -> plain.checkMatches(reference(set.recipe())))
                    .hasMessageContaining("(chat_template_kwargs, last_reply_only)");
            assertThatThrownBy(() -> set.checkMatches(reference(plain.recipe())))
                    .hasMessageContaining("(chat_template_kwargs, last_reply_only)");
        }
    }

    @Test
    void aPeftRepositoryIsMergedIntoTheRevisionOfTheBaseThatItNames() throws IOException {
        Checkpoints.copy("tiny-qwen3", push("base", OLD));
        push("base", NEW);
        adapter(push("lora", NEW), "{'base_model_name_or_path': 'org/base', 'revision': '" + OLD + "'}");

        try (ModelSource source = open(settings("org/lora"))) {
            new Golden("tiny-qwen3-adapted").assertMatches(Checkpoints.goldenGradients(source));
            assertThat(source.settings().trains()).isFalse();
            assertThat(source.pinnedRecipe()).contains(OLD, NEW);
            assertThatThrownBy(source::training).hasMessageContaining("Give --model org/base");
        }
        assertThatThrownBy(() -> open(settings("org/lora", 8, null, null, false)))
                .hasMessageContaining("leave out --warmup");
    }

    @Test
    void anAdapterBesideItsOwnBaseIsMergedAndOneBesideOtherWeightsIsNamed() throws IOException {
        Path folder = Checkpoints.copy("tiny-qwen3", Files.createDirectory(home.resolve("Qwen3")));
        adapter(folder, "{}");
        List<Object> remarks = new ArrayList<>();
        Progress listener = Fixtures.remarksTo(remarks);
        for (String base : List.of(folder.toString(), "org/Qwen3", "org/other")) {
            Checkpoints.edit(folder.resolve("adapter_config.json"), "{'base_model_name_or_path': '" + base + "'}");
            remarks.clear();
            boolean own = !base.equals("org/other");

            try (ModelSource source = new ModelSource(settings(folder.toString()), listener)) {
                assertThat(source.adapter().weights().length > 0).isEqualTo(own);
                assertThat(remarks.toString()).contains(own ? "merges the adapter" : "--adapter " + folder);
            }
        }
    }

    @Test
    void anAdapterOfAQuantisedBaseSaysWhatToPass() throws IOException {
        Path base = Checkpoints.copy("tiny-qwen3", push("base-4bit", OLD));
        Checkpoints.edit(base.resolve("config.json"), "{'quantization_config': {'quant_method': 'bitsandbytes'}}");
        Path folder = adapter(push("lora", NEW), "{'base_model_name_or_path': 'org/base-4bit'}");

        assertThatThrownBy(() -> open(settings("org/lora")))
                .hasMessageContainingAll("org/base-4bit, is quantised", "--model", "--adapter " + folder);
    }

    @Test
    void aTrainersFolderBringsItsOwnTemplateAndIsAnAdapterDespiteItsConfig() throws IOException {
        Path base = Checkpoints.copy("tiny-qwen3", push("base", OLD));
        Files.writeString(base.resolve("chat_template.jinja"), "{% for m in messages %}{{ m.content }};{% endfor %}");
        Path folder =
                adapter(Files.createDirectory(home.resolve("run")), "{'base_model_name_or_path': '" + base + "'}");
        Files.copy(base.resolve("config.json"), folder.resolve("config.json"));
        try (ModelSource source = open(settings(folder.toString()))) {
            assertThat(source.adapter().weights()).isNotEmpty();
            assertThat(source.encoder().templateId()).startsWith("jinja");
        }

        Files.copy(base.resolve("tokenizer_config.json"), folder.resolve("tokenizer_config.json"));
        try (ModelSource source = open(settings(folder.toString()))) {
            assertThat(source.encoder().templateId()).startsWith("tulu");
        }

        Checkpoints.edit(folder.resolve("adapter_config.json"), "{'base_model_name_or_path': '/gone/base'}");
        assertThatThrownBy(() -> open(settings(folder.toString()))).hasMessageContainingAll("/gone/base", "--adapter");
    }
}
