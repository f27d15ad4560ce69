package dev.sluice.app.doctor;

import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Block;
import dev.sluice.state.Json;
import dev.sluice.state.math.Vectors;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;

/** A Llama of two layers with seeded random weights, written as {@code save_pretrained} would. */
final class RandomLlama {
    static final int VOCABULARY = 256;

    private static final int WIDTH = 128;
    private static final int LAYERS = 2;

    private static final String CONFIG = """
            {"model_type": "llama", "vocab_size": %d, "hidden_size": %d, "num_hidden_layers": %d,
             "intermediate_size": 256, "num_attention_heads": 2, "num_key_value_heads": 1,
             "max_position_embeddings": 128, "tie_word_embeddings": true, "eos_token_id": 0}
            """.formatted(VOCABULARY, WIDTH, LAYERS);

    private static final String TOKENIZER = """
            {"version": "1.0", "added_tokens": [],
             "model": {"type": "WordLevel", "vocab": {"</s>": 0, "<unk>": 1}, "unk_token": "<unk>"}}
            """;

    static final List<Block> BLOCKS =
            Architecture.of("the built-in model", Json.parse(CONFIG)).blocks();

    private RandomLlama() {}

    static Path write(Path folder) throws IOException {
        return write(folder, block -> new float[block.out() * block.in()], 0);
    }

    /** With each linear layer's weights, [out, in], moved by {@code step} times its direction. */
    static Path write(Path folder, Function<Block, float[]> direction, double step) throws IOException {
        Random random = new Random(0);
        Map<String, Safetensors.Floats> tensors = new LinkedHashMap<>();
        tensors.put(
                "model.embed_tokens.weight",
                Safetensors.Floats.of(matrix(random, VOCABULARY, WIDTH), VOCABULARY, WIDTH));
        for (Block block : BLOCKS) {
            float[] weights = matrix(random, block.out(), block.in());
            Vectors.addTo(weights, direction.apply(block), step);
            tensors.put(block.name() + ".weight", Safetensors.Floats.of(weights, block.out(), block.in()));
        }
        float[] ones = new float[WIDTH];
        Arrays.fill(ones, 1);
        tensors.put("model.norm.weight", Safetensors.Floats.of(ones, WIDTH));
        for (int layer = 0; layer < LAYERS; layer++) {
            for (String norm : List.of("input_layernorm", "post_attention_layernorm")) {
                tensors.put("model.layers." + layer + "." + norm + ".weight", Safetensors.Floats.of(ones, WIDTH));
            }
        }
        Files.createDirectories(folder);
        Safetensors.write(folder.resolve("model.safetensors"), tensors, Map.of());
        Files.writeString(folder.resolve("config.json"), CONFIG);
        Files.writeString(folder.resolve("tokenizer.json"), TOKENIZER);
        Files.writeString(folder.resolve("tokenizer_config.json"), "{\"eos_token\": \"</s>\"}");
        return folder;
    }

    private static float[] matrix(Random random, int rows, int columns) {
        float[] values = new float[rows * columns];
        for (int i = 0; i < values.length; i++) {
            values[i] = (float) (random.nextGaussian() / Math.sqrt(columns));
        }
        return values;
    }
}
