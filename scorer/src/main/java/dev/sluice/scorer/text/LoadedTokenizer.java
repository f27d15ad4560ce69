package dev.sluice.scorer.text;

import ai.djl.huggingface.tokenizers.HuggingFaceTokenizer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.Stream;

/**
 * A model's tokenizer, as transformers builds it.
 *
 * @param added the tokens that {@code tokenizer_config.json} lists beyond those of {@code tokenizer.json}
 */
record LoadedTokenizer(HuggingFaceTokenizer tokenizer, List<String> added) {
    private static final Map<String, String> OPTIONS =
            Map.of("truncation", "false", "padding", "false", "addSpecialTokens", "false");

    static LoadedTokenizer of(ModelFiles files) {
        Path file = files.require("tokenizer.json");
        JsonNode listed = files.json("tokenizer_config.json").path("added_tokens_decoder");
        try {
            HuggingFaceTokenizer plain = parse(Files.readAllBytes(file));
            List<JsonNode> missing = missing(listed, plain);
            if (missing.isEmpty()) {
                return new LoadedTokenizer(plain, List.of());
            }
            plain.close();
            JsonNode whole = Json.read(file);
            whole.withArrayProperty("added_tokens").addAll(missing);
            return new LoadedTokenizer(
                    parse(Json.MAPPER.writeValueAsBytes(whole)),
                    missing.stream()
                            .map(token -> token.path("content").asText())
                            .toList());
        } catch (IOException | RuntimeException e) {
            throw new InputException("cannot read the tokenizer in " + file + ": " + e.getMessage(), e);
        }
    }

    private static HuggingFaceTokenizer parse(byte[] json) throws IOException {
        return HuggingFaceTokenizer.newInstance(new ByteArrayInputStream(json), OPTIONS);
    }

    /** The listed tokens whose ids go on from the tokenizer's last. */
    private static List<JsonNode> missing(JsonNode listed, HuggingFaceTokenizer tokenizer) {
        IntPredicate isKnown = id -> !tokenizer.decode(new long[] {id}, false).isEmpty();
        int first = listed.propertyStream()
                        .mapToInt(entry -> Integer.parseInt(entry.getKey()))
                        .max()
                        .orElse(0)
                + 1;
        int end = first;
        while (listed.has(String.valueOf(first - 1)) && !isKnown.test(first - 1)) {
            first--;
        }
        if (first == end || !isKnown.test(first - 1)) {
            return List.of();
        }
        List<JsonNode> missing = new ArrayList<>();
        for (int id = first; id < end; id++) {
            JsonNode given = listed.path(String.valueOf(id));
            ObjectNode token = Json.object()
                    .put("id", id)
                    .put("content", given.path("content").asText());
            Stream.of("single_word", "lstrip", "rstrip", "normalized", "special")
                    .forEach(flag -> token.put(flag, given.path(flag).asBoolean()));
            missing.add(token);
        }
        return missing;
    }
}
