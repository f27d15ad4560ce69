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
import dev.sluice.state.Message;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Turns examples into tokens, with a model's tokenizer and chat template. Safe for several threads. */
public final class Encoder implements AutoCloseable {
    /** The name of the built-in template. */
    public static final String TULU = "tulu";

    private static final int VERSION = 2;
    private static final String NO_REPLY = "the reply has no token to score. Add an assistant turn with text.";

    static {
        Telemetry.switchOff();
    }

    private final HuggingFaceTokenizer tokenizer;
    private final List<String> addedTokens;
    private final ChatFormat format;
    private final OmissionReport omissions;
    private final String model;
    private final int vocabulary;
    private final int maxTokens;
    private final int context;
    private final Progress progress;
    private final AtomicBoolean toldOfTruncation = new AtomicBoolean();

    /**
     * Reads the tokenizer.
     *
     * @param context the most tokens that the model can take
     * @param progress is told of the first row that is cut and of what the template drops, and on {@link #close} from how many rows
     */
    public Encoder(
            ModelFiles files, JsonNode config, ChatSettings chat, int maxTokens, int context, Progress progress) {
        omissions = new OmissionReport(progress);
        this.maxTokens = maxTokens;
        this.context = context;
        this.progress = progress;
        LoadedTokenizer loaded = LoadedTokenizer.of(files);
        tokenizer = loaded.tokenizer();
        addedTokens = loaded.added();
        model = files.name();
        vocabulary = config.path("vocab_size")
                .asInt(config.at("/text_config/vocab_size").asInt(Integer.MAX_VALUE));
        try {
            format = new ChatFormat(files, config, tokenizer, chat, progress);
        } catch (RuntimeException e) {
            tokenizer.close();
            throw e;
        }
    }

    /** Tells one template from another. */
    public String templateId() {
        return format.id();
    }

    /** Tells one {@code tool_use} file from another; empty if the model has none. */
    public Optional<String> toolTemplateId() {
        return format.toolTemplateId();
    }

    /**
     * The version of the encoding that last changed this row's tokens or mask, from 1. What a cache holds for the row
     * from an earlier version is out of date. This renders the row, and so counts what the template drops from it.
     */
    public int version(Example example) {
        try {
            Rendered rendered = render(example);
            return rendered.revised() || addedTokens.stream().anyMatch(rendered.text()::contains) ? VERSION : 1;
        } catch (TemplateException e) {
            return VERSION;
        }
    }

    private Rendered render(Example example) {
        Rendered rendered = format.render(example);
        omissions.add(example, rendered.omitted());
        return rendered;
    }

    public int maxTokens() {
        return maxTokens;
    }

    /** Encodes in order, cutting each at the token limit. An example with no reply token left is rejected. */
    public List<Tokens> encode(List<Example> examples, Consumer<Rejection> rejections) {
        List<Tokens> encoded = new ArrayList<>();
        for (Example example : examples) {
            Rendered rendered;
            try {
                rendered = render(example);
            } catch (TemplateException e) {
                rejections.accept(example.reject(
                        "template",
                        "the chat template refuses this row (" + e.getMessage()
                                + "). Mend the row, or give another --chat-template."));
                continue;
            }
            Tokens whole = tokenize(example, rendered);
            int length = Math.min(whole.ids().length, maxTokens);
            Tokens cut = new Tokens(
                    example,
                    Arrays.copyOf(whole.ids(), length),
                    Arrays.copyOf(whole.scored(), length),
                    length < whole.ids().length);
            OptionalInt unknown =
                    Arrays.stream(cut.ids()).filter(id -> id >= vocabulary).findFirst();
            if (unknown.isPresent()) {
                rejections.accept(example.reject(
                        "unknown_token",
                        "token %d is beyond the %d that %s has weights for. Check that the tokenizer belongs to the model."
                                .formatted(unknown.getAsInt(), vocabulary, model)));
            } else if (cut.length() > 0) {
                noteLength(whole);
                encoded.add(cut);
            } else {
                rejections.accept(unscorable(whole, rendered));
            }
        }
        return encoded;
    }

    /** Tells the user of the first row that is longer than the limit. */
    private void noteLength(Tokens whole) {
        if (whole.ids().length > maxTokens && !toldOfTruncation.getAndSet(true)) {
            progress.remark(String.format(
                    Locale.ROOT,
                    "%s: the row has %,d tokens. It is cut at %,d, as is any other that is longer. %s",
                    whole.example().place().isEmpty()
                            ? whole.example().id()
                            : whole.example().place(),
                    whole.ids().length,
                    maxTokens,
                    maxTokens < context ? "Raise --max-tokens to have more read." : "This model reads no further."));
        }
    }

    /** As {@link #encode}, but each example only when it is asked for. */
    public Stream<Tokens> encodeLazily(List<Example> examples, Consumer<Rejection> rejections) {
        return examples.stream().flatMap(example -> encode(List.of(example), rejections).stream());
    }

    /** The tokens of a plain text, with no template around it. */
    public int[] tokenize(String text) {
        return Arrays.stream(tokenizer.encode(text).getIds())
                .mapToInt(Math::toIntExact)
                .toArray();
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
            // give white space an empty span. A header's special token may swallow the blank that starts the reply.
            CharSpan span = spans[i];
            scored[i] = span != null
                    && (inReply.get(Math.max(0, span.getEnd() - 1))
                            || (span.getStart() < span.getEnd() && inReply.get(span.getStart())))
                    && (inReply.get(span.getStart()) || !isSpecial(ids[i]));
        }
        return new Tokens(example, ids, scored);
    }

    private boolean isSpecial(int id) {
        return decode(new int[] {id}).isEmpty();
    }

    private Rejection unscorable(Tokens whole, Rendered rendered) {
        int start = Booleans.indexOf(whole.scored(), true);
        if (start < 0) {
            return whole.example().reject("no_reply", whyNoReply(whole.example().messages(), rendered));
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

    private static String whyNoReply(List<Message> messages, Rendered rendered) {
        if (messages.stream().noneMatch(Message::isScored)) {
            return messages.stream().anyMatch(Message::isReply)
                    ? "every reply is masked, so nothing is left to score. Unmask one."
                    : NO_REPLY;
        }
        return rendered.replies().isEmpty()
                ? "the chat template drops all that the reply holds, and leaves only its end token. Give another --chat-template."
                : NO_REPLY;
    }

    @Override
    public void close() {
        omissions.finish();
        tokenizer.close();
    }
}
