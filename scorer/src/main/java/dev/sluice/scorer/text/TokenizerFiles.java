package dev.sluice.scorer.text;

import ai.djl.huggingface.tokenizers.Encoding;
import ai.djl.huggingface.tokenizers.HuggingFaceTokenizer;
import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Finds a model's special tokens and its chat templates, wherever a version of transformers saved them. */
final class TokenizerFiles {
    static final String DEFAULT = "default";
    static final String TOOL_USE = "tool_use";

    private static final List<String> SPECIAL =
            List.of("bos_token", "eos_token", "unk_token", "pad_token", "sep_token", "cls_token", "mask_token");
    private static final String TEMPLATE = "chat_template.jinja";

    private final ModelFiles files;
    private final JsonNode config;
    private final JsonNode settings;
    private final HuggingFaceTokenizer tokenizer;

    TokenizerFiles(ModelFiles files, JsonNode config, HuggingFaceTokenizer tokenizer) {
        this.files = files;
        this.config = config;
        this.tokenizer = tokenizer;
        settings = files.json("tokenizer_config.json");
    }

    /** As in transformers, the file wins over the config, which may name several templates. */
    Map<String, String> templates() {
        Optional<String> file = files.find(TEMPLATE).map(TokenizerFiles::read);
        if (file.isPresent()) {
            return Map.of(DEFAULT, file.get());
        }
        // A multimodal checkpoint may keep its template with its processor alone.
        JsonNode given = (isMultimodal() && !settings.hasNonNull("chat_template")
                        ? files.json("chat_template.json")
                        : settings)
                .path("chat_template");
        Map<String, String> named = new HashMap<>();
        given.forEach(entry ->
                named.put(entry.path("name").asText(), entry.path("template").asText()));
        if (!named.isEmpty() && !named.containsKey(DEFAULT)) {
            throw new InputException(
                    files.name() + " has several chat templates and no default. Give one as --chat-template FILE.");
        }
        named.keySet().retainAll(Set.of(DEFAULT, TOOL_USE));
        return given.isTextual() ? Map.of(DEFAULT, given.asText()) : named;
    }

    /** The {@code tool_use} template, where templates are saved as files. */
    Optional<String> toolTemplateFile() {
        return files.find(TEMPLATE)
                .flatMap(found -> files.find("additional_chat_templates/" + TOOL_USE + ".jinja"))
                .map(TokenizerFiles::read);
    }

    private static String read(Path file) {
        try {
            return Files.readString(file);
        } catch (IOException e) {
            throw new InputException("cannot read " + file + " as UTF-8 text.", e);
        }
    }

    Map<String, String> specialTokens() {
        // Older tokenizers keep these in a file of their own.
        JsonNode named = settings.has("eos_token") ? settings : files.json("special_tokens_map.json");
        Map<String, String> special = new HashMap<>();
        for (String name : SPECIAL) {
            JsonNode token = named.path(name).isObject() ? named.path(name).path("content") : named.path(name);
            if (token.isTextual()) {
                special.put(name, token.asText());
            }
        }
        // The tokens are part of stored references, and those of text models have no BOS from the config.
        for (String name : isMultimodal() ? List.of("bos_token", "eos_token") : List.of("eos_token")) {
            JsonNode id = config.hasNonNull(name + "_id")
                    ? config.path(name + "_id")
                    : config.path("text_config").path(name + "_id");
            if (!special.containsKey(name) && (id.isNumber() || id.has(0))) {
                special.put(name, tokenizer.decode(new long[] {(id.isNumber() ? id : id.get(0)).asLong()}, false));
            }
        }
        return special;
    }

    /** What the tokenizer would put before a text. */
    String addedBos(Map<String, String> special) {
        Encoding encoding = tokenizer.encode("a", true, false);
        if (encoding.getIds().length > 0 && encoding.getSpecialTokenMask()[0] == 1) {
            return encoding.getTokens()[0];
        }
        return settings.path("add_bos_token").asBoolean() ? special.getOrDefault("bos_token", "") : "";
    }

    private boolean isMultimodal() {
        return config.path("text_config").isObject();
    }
}
