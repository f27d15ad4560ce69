package dev.sluice.scorer.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import ai.djl.huggingface.tokenizers.Encoding;
import ai.djl.huggingface.tokenizers.HuggingFaceTokenizer;
import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.hash.Hashing;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.jinja.TemplateException;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Message;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Finds a model's special tokens and its templates, and picks the template for each example. */
final class ChatFormat {
    private static final List<String> SPECIAL =
            List.of("bos_token", "eos_token", "unk_token", "pad_token", "sep_token", "cls_token", "mask_token");
    private static final String DEFAULT = "default";
    private static final String TOOL_USE = "tool_use";

    private final Map<String, ChatTemplate> templates = new HashMap<>();
    private final TuluTemplate tulu;
    private final String id;

    /** {@code chosen} is {@code tulu}, a template's text, or null for the model's own. */
    ChatFormat(ModelFiles files, JsonNode config, HuggingFaceTokenizer tokenizer, @Nullable String chosen) {
        JsonNode settings = files.json("tokenizer_config.json");
        Map<String, String> special = specialTokens(files, settings, config, tokenizer);
        Map<String, String> sources = chosen == null
                ? own(files, settings)
                : chosen.equals(Encoder.TULU) ? Map.of() : Map.of(DEFAULT, chosen);
        try {
            sources.forEach((name, source) ->
                    templates.put(name, new ChatTemplate(source, special, text -> afterSpecial(tokenizer, text))));
        } catch (TemplateException e) {
            throw new InputException(
                    "cannot use %s (%s). Give --chat-template tulu, or another template's file."
                            .formatted(
                                    chosen == null ? "the chat template of " + files.name() : "the --chat-template",
                                    e.getMessage()),
                    e);
        }
        tulu = new TuluTemplate(addedBos(tokenizer, settings, special), special.getOrDefault("eos_token", ""));
        String whole = new TreeMap<>(sources) + "\n" + new TreeMap<>(special) + tulu.bos();
        id = (sources.isEmpty() ? Encoder.TULU : "jinja") + "-"
                + Hashing.sha256().hashString(whole, UTF_8).toString().substring(0, 16);
    }

    /** Tells one format from another. */
    String id() {
        return id;
    }

    Rendered render(Example example) {
        boolean document =
                example.messages().stream().anyMatch(message -> message.role().equals(Message.TEXT));
        ChatTemplate template =
                templates.get(!example.tools().isEmpty() && templates.containsKey(TOOL_USE) ? TOOL_USE : DEFAULT);
        return document || template == null ? tulu.render(example) : template.render(example);
    }

    /** As in transformers, the file wins over the config, which may name several templates. */
    private static Map<String, String> own(ModelFiles files, JsonNode settings) {
        Optional<Path> file = files.find("chat_template.jinja");
        if (file.isPresent()) {
            try {
                return Map.of(DEFAULT, Files.readString(file.get()));
            } catch (IOException e) {
                throw new InputException("cannot read " + file.get() + " as UTF-8 text.", e);
            }
        }
        JsonNode given = settings.path("chat_template");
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

    private static Map<String, String> specialTokens(
            ModelFiles files, JsonNode settings, JsonNode config, HuggingFaceTokenizer tokenizer) {
        // Older tokenizers keep these in a file of their own.
        JsonNode named = settings.has("eos_token") ? settings : files.json("special_tokens_map.json");
        Map<String, String> special = new HashMap<>();
        for (String name : SPECIAL) {
            JsonNode token = named.path(name).isObject() ? named.path(name).path("content") : named.path(name);
            if (token.isTextual()) {
                special.put(name, token.asText());
            }
        }
        JsonNode eos = config.path("eos_token_id");
        if (!special.containsKey("eos_token") && (eos.isInt() || eos.has(0))) {
            special.put("eos_token", tokenizer.decode(new long[] {(eos.isInt() ? eos : eos.get(0)).asLong()}, false));
        }
        return special;
    }

    /** What the tokenizer would put before a text. */
    private static String addedBos(HuggingFaceTokenizer tokenizer, JsonNode settings, Map<String, String> special) {
        Encoding encoding = tokenizer.encode("a", true, false);
        if (encoding.getIds().length > 0 && encoding.getSpecialTokenMask()[0] == 1) {
            return encoding.getTokens()[0];
        }
        return settings.path("add_bos_token").asBoolean() ? special.getOrDefault("bos_token", "") : "";
    }

    private static int afterSpecial(HuggingFaceTokenizer tokenizer, String text) {
        for (long token : tokenizer.encode(text).getIds()) {
            String spelt = tokenizer.decode(new long[] {token}, false).strip();
            if (!spelt.isEmpty() && tokenizer.decode(new long[] {token}, true).isEmpty() && text.contains(spelt)) {
                return text.indexOf(spelt) + spelt.length();
            }
        }
        return -1;
    }
}
