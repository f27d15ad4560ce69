package dev.sluice.scorer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Footprint;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Placement;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds each family against transformers' autograd; see testdata/make_families.py. */
class FamiliesTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @MethodSource("dev.sluice.scorer.Checkpoints#names")
    void lossAndGradientsMatchTransformers(String name) throws IOException {
        Golden golden = new Golden(name);
        try (ModelSource source = Checkpoints.open(Checkpoints.copy(name, folder), null)) {
            golden.assertMatches(Checkpoints.goldenGradients(source));
        }
        try (ModelSource source = new ModelSource(
                Checkpoints.settings(folder, Precision.BF16, null, Devices.CPU, null), Progress.SILENT)) {
            assertThat(Fixtures.cosine(
                            Checkpoints.goldenGradients(source).get(2).vector(), golden.get("2.gradient")))
                    .isGreaterThan(0.99);
        }
    }

    @Test
    void aRowGivesTheSameAloneAndBesideLongerRows() throws IOException {
        try (ModelSource source = Checkpoints.open(Checkpoints.copy("tiny-qwen3", folder), null)) {
            List<Example> pool =
                    new ArrayList<>(Collections.nCopies(20, Fixtures.example("long", "Go", "on and on ".repeat(20))));
            pool.add(3, Golden.rows().get(0));
            List<Tokens> rows = source.encoder().encode(pool, rejection -> {});

            Gradient among = source.model().gradients(rows, true, 0, done -> {}).get(3);
            Gradient alone = source.model()
                    .gradients(rows.subList(3, 4), true, 0, done -> {})
                    .get(0);

            assertThat(Fixtures.relativeError(among.vector(), alone.vector())).isLessThan(1e-4);
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            {'model_type': 'falcon'}                                   | 'falcon', which Sluice cannot run. A smaller model
            {'model_type': 'llava', 'text_config': {}}                 | 'llava'
            {'auto_map': {'AutoModelForCausalLM': 'a.LlamaForCausalLM'}} | auto_map
            {'activation': 'gelu'}                                     | activation
            {'embedding_multiplier': 12}                               | embedding_multiplier
            {'architectures': ['LlamaForSequenceClassification']}      | LlamaForSequenceClassification
            {'quantization_config': {'quant_method': 'awq'}}           | awq
            {'rope_scaling': {'type': 'longrope', 'factor': 2}}        | longrope
            {'rope_parameters': {'rope_theta': 9, 'mrope_section': 1}} | rope_parameters.mrope_section
            {'partial_rotary_factor': 0.5}                             | partial_rotary_factor
            {'attn_logit_softcapping': 50}                             | attn_logit_softcapping
            {'rope_interleaved': true}                                 | rope_interleaved
            {'sliding_window': 8}                                      | sliding_window
            {'hidden_act': 'mish'}                                     | hidden_act
            {'num_key_value_heads': 3}                                 | num_key_value_heads
            {'hidden_size': null}                                      | no hidden_size
            {'num_hidden_layers': 3}                                   | lacks the tensor model.layers.2.
            {'tie_word_embeddings': false}                             | lacks the tensor lm_head.weight
            {'mlp_bias': false}                                        | has the tensor model.layers.0.mlp.down_proj.bias
            {'intermediate_size': 25}                                  | gate_proj.weight as BF16 [24, 32]
            """)
    void whatWouldBeComputedWronglyIsRefusedByNameBeforeLoading(String changes, String named) throws IOException {
        Checkpoints.edit(Checkpoints.copy("tiny-llama3", folder).resolve("config.json"), changes);

        assertRefused(named);
    }

    private void assertRefused(String named) {
        assertThatThrownBy(() -> {
                    try (ModelSource source = Checkpoints.open(folder, null)) {
                        source.recipe();
                    }
                })
                .isInstanceOf(InputException.class)
                .hasMessageContaining(named);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            gemma3        | {'use_bidirectional_attention': true}                     | use_bidirectional_attention
            gemma3        | {'attn_logit_softcapping': 50}                            | attn_logit_softcapping
            gemma3-vision | {'quantization_config': {'quant_method': 'fp8'}}          | fp8
            gemma3-vision | {'architectures': ['Gemma3ForSequenceClassification']}    | ForSequenceClassification
            gemma3-vision | {'text_config': {}}                                       | no text_config.hidden_size
            phi3          | {'partial_rotary_factor': 1}                              | rope_scaling.short_factor
            phi3          | {'auto_map': {'AutoModelForCausalLM': 'a.Phi3VForCausalLM'}} | auto_map
            phi3          | {'layer_types': ['full_attention', 'sliding_attention']}  | layer_types
            olmo2         | {'clip_qkv': 8}                                           | clip_qkv
            qwen3_5       | {'model_type': 'qwen3_5_moe_text'}                        | 'qwen3_5_moe_text'
            qwen3_5       | {'num_experts': 4}                                        | num_experts
            qwen3_5       | {'attn_output_gate': false}                               | attn_output_gate
            qwen3_5       | {'output_gate_type': 'sigmoid'}                           | output_gate_type
            qwen3_5       | {'layer_types': ['sliding_attention', 'full_attention']}  | layer_types
            qwen3_5       | {'linear_conv_kernel_dim': 3}                             | conv1d.weight as BF16 [32, 1, 4]
            qwen3         | {'layer_types': ['linear_attention', 'full_attention']}   | layer_types
            gemma4-unified | {'enable_moe_block': true, 'num_experts': 4}             | enable_moe_block
            gemma4-unified | {'use_bidirectional_attention': 'all'}                   | use_bidirectional_attention
            gemma4-unified | {'num_kv_shared_layers': 3}                              | num_kv_shared_layers
            gemma4-unified | {'per_layer_config': {'1': {'head_dim': 8}}}             | per_layer_config
            gemma4-unified | {'per_layer_config': {'0': {'sliding_window': 3}}}       | per_layer_config.0.sliding_window
            gemma3        | {'num_kv_shared_layers': 1}                               | num_kv_shared_layers
            qwen3-moe     | {'num_experts_per_tok': 6}                                | num_experts_per_tok
            qwen3-moe     | {'mlp_only_layers': []}                                   | lacks the tensor model.layers.3.mlp.gate.weight
            """)
    void soIsWhatAFamilyDoesNotHave(String name, String changes, String named) throws IOException {
        Checkpoints.edit(Checkpoints.copy("tiny-" + name, folder).resolve("config.json"), changes);

        assertRefused(named);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            qwen2     | {'rope_scaling': {'type': 'yarn', 'factor': 4, 'original_max_position_embeddings': 64, 'attn_factor': 0.8}}
            olmo3     | {'rope_parameters': {'full_attention': {'rope_theta': 500000}, 'sliding_attention': {'rope_type': 'default'}}}
            gemma2    | {'hidden_act': 'gelu', 'sliding_window_size': 10, 'cache_implementation': 'hybrid'}
            phi3      | {'auto_map': {'AutoModelForCausalLM': 'modeling_phi3.Phi3ForCausalLM'}, 'full_attn_mod': 1, 'lm_head_bias': false}
            smollm3   | {'no_rope_layers': [1, 0], 'no_rope_layer_interval': 4, 'max_window_layers': 28}
            ministral | {'architectures': ['MistralForCausalLM']}
            ministral | {'architectures': ['MistralForCausalLM'], 'model_type': 'mistral'}
            qwen3_5   | {'layer_types': null, 'full_attention_interval': 2, 'rope_parameters': {}}
            gemma4-unified | {'per_layer_config': null, 'global_head_dim': 8, 'num_global_key_value_heads': 1, 'vocab_size_per_layer_input': 9}
            qwen3-moe | {'use_qk_norm': true, 'shared_expert_intermediate_size': 0}
            qwen2     | {'dual_chunk_attention_config': {'chunk_size': 262144}}
            qwen3-moe | {'max_window_layers': 48, 'output_router_logits': true}
            """)
    void otherSpellingsOfTheSameModelChangeNothing(String name, String changes) throws IOException {
        Checkpoints.edit(Checkpoints.copy("tiny-" + name, folder).resolve("config.json"), changes);
        try (ModelSource source = Checkpoints.open(folder, null)) {
            new Golden("tiny-" + name).assertMatches(Checkpoints.goldenGradients(source));
        }
    }

    @Test
    void notesThatToolsLeaveInAConfigChangeNothing() throws IOException {
        Checkpoints.edit(
                Checkpoints.copy("tiny-llama3", folder).resolve("config.json"),
                "{'is_llama_config': true, 'rope_interleaved': false, 'unsloth_version': '1', 'pretraining_tp': 2, 'activation': 'silu', '_attn_implementation_autoset': true, 'transformers.js_config': {}}");
        try (ModelSource source = Checkpoints.open(folder, null)) {
            new Golden("tiny-llama3").assertMatches(Checkpoints.goldenGradients(source));
        }
    }

    @Test
    void tensorsMayLieBeyondFourGigabytesInTheirFile() throws IOException {
        Path file = Checkpoints.copy("tiny-qwen3", folder).resolve("model.safetensors");
        ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
        byte[] header = new byte[(int) bytes.getLong()];
        bytes.get(header);
        long hole = 5L << 30;
        JsonNode tensors = Json.MAPPER.readTree(header);
        for (JsonNode offsets : tensors.findValues("data_offsets")) {
            long[] moved = offsets.valueStream()
                    .mapToLong(offset -> offset.asLong() + hole)
                    .toArray();
            ((ArrayNode) offsets).removeAll().add(moved[0]).add(moved[1]);
        }
        header = tensors.toString().getBytes(UTF_8);
        try (FileChannel sparse =
                FileChannel.open(file, StandardOpenOption.WRITE, StandardOpenOption.TRUNCATE_EXISTING)) {
            sparse.write(ByteBuffer.allocate(Long.BYTES + header.length)
                    .order(ByteOrder.LITTLE_ENDIAN)
                    .putLong(header.length)
                    .put(header)
                    .flip());
            sparse.write(bytes, sparse.position() + hole);
        }

        try (ModelSource source = Checkpoints.open(folder, null)) {
            new Golden("tiny-qwen3").assertMatches(Checkpoints.goldenGradients(source));
        }
    }

    @Test
    void aMissingShardIsNamed() throws IOException {
        Path shard = Checkpoints.copy("tiny-llama2", folder)
                .resolve(Json.read(folder.resolve("model.safetensors.index.json"))
                        .at("/weight_map/lm_head.weight")
                        .asText());
        Files.delete(shard);
        try (ModelSource source = Checkpoints.open(folder, null)) {
            assertThatThrownBy(source::recipe).hasMessageContaining("has no " + shard.getFileName());
        }
    }

    @ParameterizedTest
    @CsvSource({
        "llama-2-7b-hf, 6.74",
        "llama-3.1-8b-instruct, 8.03",
        "mistral-nemo-instruct-2407, 12.25",
        "qwen2.5-7b-instruct, 7.62",
        "qwen3-14b, 14.77"
    })
    void realConfigsGiveTheirModelsSizes(String name, double billions) {
        assumeTrue(Files.isDirectory(Checkpoints.REAL));
        Architecture architecture = Architecture.of(name, Json.read(Checkpoints.REAL.resolve(name + "/config.json")));

        assertThat(billions(architecture)).isCloseTo(billions, within(0.01));
    }

    private static double billions(Architecture architecture) {
        Placement anywhere = Placement.whole(List.of(), Precision.BF16, 1, 2048);
        return new Footprint(architecture, anywhere, 16, 0, false, 0, 0).checkpoint(1) / 1e9;
    }
}
