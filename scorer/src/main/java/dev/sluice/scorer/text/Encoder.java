package dev.sluice.scorer.text;

import ai.djl.huggingface.tokenizers.Encoding;
import ai.djl.huggingface.tokenizers.HuggingFaceTokenizer;
import ai.djl.huggingface.tokenizers.jni.CharSpan;
import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.primitives.Booleans;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.jinja.TemplateException;
import dev.sluice.scorer.torch.Telemetry;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns examples into tokens, with a model's tokenizer and chat template. Safe for several threads. */
public final class Encoder implements AutoCloseable {
    /** The name of the built-in template. */
    public static final String TULU = "tulu";

    static {
        Telemetry.switchOff();
    }

    private final HuggingFaceTokenizer tokenizer;
    private final ChatFormat format;
    private final String model;
    private final int vocabulary;
    private final int maxTokens;
    private final int context;

    /**
     * Reads the tokenizer.
     *
     * @param template {@code tulu}, the text of a Jinja template, or null for the model's own
     * @param context the most tokens that the model can take
     */
    public Encoder(ModelFiles files, JsonNode config, @Nullable String template, int maxTokens, int context) {
        this.maxTokens = maxTokens;
        this.context = context;
        Path file = files.require("tokenizer.json");
        try (InputStream in = Files.newInputStream(file)) {
            tokenizer = HuggingFaceTokenizer.newInstance(
                    in, Map.of("truncation", "false", "padding", "false", "addSpecialTokens", "false"));
        } catch (IOException | RuntimeException e) {
            throw new InputException("cannot read the tokenizer in " + file + ": " + e.getMessage(), e);
        }
        model = files.name();
        vocabulary = config.path("vocab_size").asInt(Integer.MAX_VALUE);
        try {
            format = new ChatFormat(files, config, tokenizer, template);
        } catch (RuntimeException e) {
            tokenizer.close();
            throw e;
        }
    }

    /** Tells one template from another. */
    public String templateId() {
        return format.id();
    }

    public int maxTokens() {
        return maxTokens;
    }

    /** Encodes in order, cutting each at the token limit. An example with no reply token left is rejected. */
    public List<Tokens> encode(List<Example> examples, Consumer<Rejection> rejections) {
        List<Tokens> encoded = new ArrayList<>();
        for (Example example : examples) {
            Tokens whole;
            try {
                whole = tokenize(example, format.render(example));
            } catch (TemplateException e) {
                rejections.accept(example.reject(
                        "template",
                        "the chat template refuses this row (" + e.getMessage()
                                + "). Mend the row, or give another --chat-template."));
                continue;
            }
            int length = Math.min(whole.ids().length, maxTokens);
            Tokens cut = new Tokens(example, Arrays.copyOf(whole.ids(), length), Arrays.copyOf(whole.scored(), length));
            OptionalInt unknown =
                    Arrays.stream(cut.ids()).filter(id -> id >= vocabulary).findFirst();
            if (unknown.isPresent()) {
                rejections.accept(example.reject(
                        "unknown_token",
                        "token %d is beyond the %d that %s has weights for. Check that the tokenizer belongs to the model."
                                .formatted(unknown.getAsInt(), vocabulary, model)));
            } else if (cut.length() > 0) {
                encoded.add(cut);
            } else {
                rejections.accept(unscorable(whole));
            }
        }
        return encoded;
    }

    /** As {@link #encode}, but each example only when it is asked for. */
    public Stream<Tokens> encodeLazily(List<Example> examples, Consumer<Rejection> rejections) {
        return examples.stream().flatMap(example -> encode(List.of(example), rejections).stream());
    }

    public String decode(int[] ids) {
        return tokenizer.decode(Arrays.stream(ids).asLongStream().toArray(), true);
    }

    private Tokens tokenize(Example example, Rendered rendered) {
        String text = rendered.text();
        // The tokenizer counts in code points.
        BitSet inReply = new BitSet();
        for (Rendered.Span reply : rendered.replies()) {
            inReply.set(text.codePointCount(0, reply.start()), text.codePointCount(0, reply.end()));
        }
        Encoding encoding = tokenizer.encode(text);
        int[] ids = Arrays.stream(encoding.getIds()).mapToInt(Math::toIntExact).toArray();
        CharSpan[] spans = encoding.getCharTokenSpans();
        boolean[] scored = new boolean[ids.length];
        for (int i = 1; i < ids.length; i++) {
            // A token counts if it ends in a reply, or starts in one and swallows the space after it. Some tokenizers
            // give white space an empty span.
            CharSpan span = spans[i];
            scored[i] = span != null
                    && (inReply.get(Math.max(0, span.getEnd() - 1))
                            || (span.getStart() < span.getEnd() && inReply.get(span.getStart())));
        }
        return new Tokens(example, ids, scored);
    }

    private Rejection unscorable(Tokens whole) {
        int start = Booleans.indexOf(whole.scored(), true);
        if (start < 0) {
            return whole.example()
                    .reject("no_reply", "the reply has no token to score. Add an assistant turn with text.");
        }
        String remedy =
                start < context ? "Raise --max-tokens to keep it." : "Shorten the prompt: this model reads no further.";
        return whole.example()
                .reject(
                        "too_long",
                        String.format(
                                Locale.ROOT,
                                "the reply starts at token %,d, past the limit of %,d, so nothing is left to score. %s",
                                start + 1,
                                maxTokens,
                                remedy));
    }

    @Override
    public void close() {
        tokenizer.close();
    }
}
