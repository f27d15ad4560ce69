package dev.sluice.scorer.text;

import ai.djl.huggingface.tokenizers.HuggingFaceTokenizer;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.torch.Telemetry;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.ToolCall;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A folder with a small tokenizer, and ways to see what an encoder makes of a row. */
abstract class SmallTokenizer {
    static final Path TEMPLATES = Fixtures.TESTDATA.resolve("templates");
    static final String TOOLS = "[{\"type\": \"function\", \"function\": {\"name\": \"tide\"}}]";

    static {
        Telemetry.switchOff();
    }

    final List<String> remarks = new ArrayList<>();

    @TempDir
    Path folder;

    @BeforeEach
    void writeTokenizer() throws IOException {
        Files.copy(TEMPLATES.resolve("tokenizer.json"), folder.resolve("tokenizer.json"));
        Files.writeString(
                folder.resolve("tokenizer_config.json"),
                "{\"bos_token\": {\"content\": \"<s>\"}, \"eos_token\": \"</s>\"}");
    }

    ModelFiles files() {
        return new ModelFiles.Folder(folder.toString());
    }

    Encoder open(String template) {
        return open(template, null, false);
    }

    Encoder open(String template, String kwargs, boolean lastReplyOnly) {
        Progress progress = Fixtures.remarksTo(remarks);
        return new Encoder(
                files(), Json.object(), new ChatSettings(template, kwargs, lastReplyOnly), 8192, 8192, progress);
    }

    /** A template that writes {@code body} for each message {@code m}, in ChatML's frame. */
    static String chatml(String body) {
        return "{% for m in messages %}<|im_start|>{{ m.role }}>" + body
                + "<|im_end|>{% endfor %}{% if add_generation_prompt %}<|im_start|>assistant>{% endif %}";
    }

    static Message user(String content) {
        return new Message("user", content);
    }

    static Message reply(String content) {
        return new Message("assistant", content);
    }

    static Message call(String content) {
        return new Message("assistant", content, List.of(new ToolCall("c1", "tide", "{\"at\":1}")), "", "");
    }

    static Message result(String content) {
        return new Message("tool", content, List.of(), "c1", "tide");
    }

    static Message reasoned(String trace, String content) {
        return new Message("assistant", content, List.of(), "", "", trace, false);
    }

    static Example row(String tools, Message... messages) {
        return new Example("a", List.of(messages), tools, "", "rows:1");
    }

    long id(String token) throws IOException {
        try (HuggingFaceTokenizer tokenizer = HuggingFaceTokenizer.newInstance(folder.resolve("tokenizer.json"))) {
            return tokenizer.encode(token, false, false).getIds()[0];
        }
    }

    int version(String template, Message... messages) {
        try (Encoder encoder = open(template)) {
            return encoder.version(row("", messages));
        }
    }

    String marked(String template, Message... messages) throws IOException {
        try (Encoder encoder = open(template)) {
            return marked(encoder, row("", messages));
        }
    }

    /** The row's text, with each run of scored tokens in brackets; or why it is rejected. */
    String marked(Encoder encoder, Example example) throws IOException {
        List<Rejection> rejections = new ArrayList<>();
        List<Tokens> rows = encoder.encode(List.of(example), rejections::add);
        if (rows.isEmpty()) {
            return rejections.get(0).reason() + ": " + rejections.get(0).detail();
        }
        Tokens row = rows.get(0);
        try (HuggingFaceTokenizer tokenizer = HuggingFaceTokenizer.newInstance(folder.resolve("tokenizer.json"))) {
            return IntStream.range(0, row.ids().length)
                    .mapToObj(i -> (row.scored()[i] ? "[%s]" : "%s")
                            .formatted(tokenizer.decode(new long[] {row.ids()[i]}, false)))
                    .collect(Collectors.joining())
                    .replace("][", "");
        }
    }
}
