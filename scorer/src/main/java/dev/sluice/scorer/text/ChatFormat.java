package dev.sluice.scorer.text;

import static dev.sluice.scorer.text.TokenizerFiles.DEFAULT;
import static dev.sluice.scorer.text.TokenizerFiles.TOOL_USE;
import static java.nio.charset.StandardCharsets.UTF_8;

import ai.djl.huggingface.tokenizers.HuggingFaceTokenizer;
import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.base.Suppliers;
import com.google.common.hash.Hashing;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.jinja.TemplateException;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Message;
import dev.sluice.state.Progress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Picks the template for each example, and the replies that count. */
final class ChatFormat {
    /**
     * The model types for which all that the generation prompt pre-fills is context. For the others only what the kwargs
     * add is, since their stored scores were made that way.
     */
    private static final Pattern ALWAYS_PREFILLED = Pattern.compile("(qwen3_5|gemma4).*");

    /** Each is compiled when a row needs it, so a {@code tool_use} that cannot run costs only the rows with tools. */
    private final Map<String, Supplier<ChatTemplate>> templates = new HashMap<>();

    private final TuluTemplate tulu;
    private final boolean lastReplyOnly;
    private final String id;
    private final Optional<String> toolTemplateId;

    ChatFormat(
            ModelFiles files, JsonNode config, HuggingFaceTokenizer tokenizer, ChatSettings chat, Progress progress) {
        lastReplyOnly = chat.lastReplyOnly();
        TokenizerFiles saved = new TokenizerFiles(files, config, tokenizer);
        Map<String, String> special = saved.specialTokens();
        tulu = new TuluTemplate(saved.addedBos(special), special.getOrDefault("eos_token", ""));
        String chosen = chat.template();
        Map<String, String> sources = new TreeMap<>(
                chosen == null ? saved.templates() : chosen.equals(Encoder.TULU) ? Map.of() : Map.of(DEFAULT, chosen));
        id = (sources.isEmpty() ? Encoder.TULU : "jinja") + "-"
                + digest(sources + "\n" + new TreeMap<>(special) + tulu.bos());
        Optional<String> toolFile = chosen == null ? saved.toolTemplateFile() : Optional.empty();
        toolFile.ifPresent(source -> sources.put(TOOL_USE, source));
        toolTemplateId = toolFile.map(ChatFormat::digest);

        JsonNode kwargs = chat.variables();
        noteUnread(kwargs, String.join("\n", sources.values()), progress);
        boolean alwaysPrefilled =
                ALWAYS_PREFILLED.matcher(config.path("model_type").asText()).matches();
        sources.forEach((name, source) -> templates.put(
                name,
                Suppliers.memoize(
                        () -> ChatTemplate.of(source, special, kwargs, new TokenBounds(tokenizer), alwaysPrefilled))));
        try {
            var unused = template(DEFAULT);
        } catch (TemplateException e) {
            throw new InputException(
                    "cannot use %s (%s). Give --chat-template tulu, or another template's file."
                            .formatted(
                                    chosen == null ? "the chat template of " + files.name() : "the --chat-template",
                                    e.getMessage()),
                    e);
        }
    }

    private static void noteUnread(JsonNode kwargs, String source, Progress progress) {
        kwargs.propertyStream()
                .map(Map.Entry::getKey)
                .filter(name -> !Pattern.compile("\\b" + Pattern.quote(name) + "\\b")
                        .matcher(source)
                        .find())
                .forEach(name -> progress.remark(
                        "The chat template does not read " + name + ", which --chat-template-kwargs sets."));
    }

    private static String digest(String text) {
        return Hashing.sha256().hashString(text, UTF_8).toString().substring(0, 16);
    }

    /** Tells one format from another, but for {@link #toolTemplateId}. */
    String id() {
        return id;
    }

    Optional<String> toolTemplateId() {
        return toolTemplateId;
    }

    Rendered render(Example example) {
        List<Message> messages = example.messages();
        List<Integer> replies = IntStream.range(0, messages.size())
                .filter(i -> messages.get(i).isScored())
                .boxed()
                .toList();
        List<Integer> scored =
                lastReplyOnly ? replies.subList(Math.max(0, replies.size() - 1), replies.size()) : replies;
        boolean document = messages.stream().anyMatch(message -> message.role().equals(Message.TEXT));
        return template(!example.tools().isEmpty() && templates.containsKey(TOOL_USE) ? TOOL_USE : DEFAULT)
                .filter(template -> !document)
                .map(template -> template.render(example, scored))
                .orElseGet(() -> tulu.render(example, scored));
    }

    private Optional<ChatTemplate> template(String name) {
        return Optional.ofNullable(templates.get(name)).map(Supplier::get);
    }
}
