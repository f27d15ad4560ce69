package dev.sluice.scorer;

import static java.nio.charset.StandardCharsets.UTF_8;

import ai.djl.huggingface.tokenizers.HuggingFaceTokenizer;
import ai.djl.ndarray.NDArray;
import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.scorer.torch.Telemetry;
import dev.sluice.scorer.torch.Workers;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.math.Vectors;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A BERT model in the layout of sentence-transformers, such as all-MiniLM-L6-v2. */
public final class SentenceEncoder implements AutoCloseable {
    static {
        Telemetry.switchOff();
    }

    private final JsonNode config;
    private final boolean firstToken;
    private final HuggingFaceTokenizer tokenizer;
    private final String name;
    private final String digest;
    private final Scope scope;
    private final Map<String, NDArray> weights = new HashMap<>();
    private final Workers workers = new Workers(Runtime.getRuntime().availableProcessors());

    public SentenceEncoder(String model, Devices devices, Progress progress) {
        name = model;
        ModelFiles files = ModelFiles.of(model, null, System.getenv(), progress);
        config = Json.read(files.require("config.json"));
        JsonNode pooling = files.json("1_Pooling/config.json");
        firstToken = pooling.path("pooling_mode_cls_token").asBoolean();
        if (!config.path("model_type").asText().equals("bert")
                || !config.path("hidden_act").asText().equals("gelu")
                || !config.path("position_embedding_type").asText("absolute").equals("absolute")
                || firstToken == pooling.path("pooling_mode_mean_tokens").asBoolean(true)
                || files.json("modules.json").findValuesAsText("type").stream()
                        .anyMatch(type -> type.endsWith("Dense"))) {
            throw new InputException(
                    model
                            + " is not a plain BERT encoder with mean or CLS pooling. Embed the rows with it yourself, and give --embeddings FILE.");
        }
        String limit = files.json("sentence_bert_config.json")
                .path("max_seq_length")
                .asText(config.path("max_position_embeddings").asText());
        try (InputStream in = Files.newInputStream(files.require("tokenizer.json"))) {
            tokenizer = HuggingFaceTokenizer.newInstance(
                    in, Map.of("truncation", "true", "padding", "false", "maxLength", limit, "modelMaxLength", limit));
        } catch (IOException e) {
            throw new InputException("cannot read the tokenizer of " + model + ": " + e.getMessage(), e);
        }
        scope = Scope.on(devices.resolve().get(0));
        Hasher hasher = Hashing.sha256().newHasher().putString(config + limit + firstToken, UTF_8);
        Safetensors.index(files.require("model.safetensors")).forEach((tensor, entry) -> {
            if (entry.holdsFloats(entry.shape())) {
                float[] values = entry.floats();
                hasher.putBytes(Vectors.toFloat32(values));
                weights.put(tensor.replaceFirst("^bert\\.", ""), scope.upload(values, entry.shape()));
            }
        });
        digest = hasher.hash().toString();
    }

    /** Tells one encoder from another. */
    public String digest() {
        return digest;
    }

    /** Each vector has the length 1. A text is cut where the encoder's own settings say. */
    public List<float[]> embed(List<String> texts) {
        return workers.map(texts, this::embed);
    }

    private float[] embed(String text) {
        long[] ids = tokenizer.encode(text).getIds();
        try (Scope step = scope.child()) {
            NDArray x = norm(
                    step,
                    "embeddings",
                    step.op(
                            "bert_embed",
                            step.upload(ids),
                            tensor("embeddings.word_embeddings.weight"),
                            tensor("embeddings.position_embeddings.weight"),
                            tensor("embeddings.token_type_embeddings.weight")));
            for (int i = 0; i < config.path("num_hidden_layers").asInt(); i++) {
                x = layer(step, "encoder.layer." + i, x);
            }
            return Vectors.ofLength(
                    step.op("mean_of_first", x, firstToken ? 1 : ids.length).toFloatArray(), 1);
        }
    }

    private NDArray layer(Scope step, String layer, NDArray input) {
        NDArray mixed = step.op(
                "attend_all",
                linear(step, layer + ".attention.self.query", input),
                linear(step, layer + ".attention.self.key", input),
                linear(step, layer + ".attention.self.value", input),
                config.path("num_attention_heads").asInt());
        NDArray x = merge(step, layer + ".attention.output", input, mixed);
        return merge(step, layer + ".output", x, step.op("gelu", linear(step, layer + ".intermediate.dense", x)));
    }

    private NDArray merge(Scope step, String module, NDArray residual, NDArray x) {
        return norm(step, module, step.op("add", residual, linear(step, module + ".dense", x)));
    }

    private NDArray linear(Scope step, String module, NDArray x) {
        return step.op("linear", x, tensor(module + ".weight"), tensor(module + ".bias"));
    }

    private NDArray norm(Scope step, String module, NDArray x) {
        return step.op(
                "layer_norm",
                x,
                tensor(module + ".LayerNorm.weight"),
                tensor(module + ".LayerNorm.bias"),
                config.path("layer_norm_eps").asDouble(1e-12));
    }

    private NDArray tensor(String key) {
        NDArray tensor = weights.get(key);
        if (tensor == null) {
            throw new InputException(
                    name + " lacks the tensor " + key + ". Check that its weights belong to its config.json.");
        }
        return tensor;
    }

    @Override
    public void close() {
        workers.close();
        scope.close();
        tokenizer.close();
    }
}
