package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Streams;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Message;
import dev.sluice.state.ToolCall;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * The content of one turn: a string, or a list of OpenAI's, Anthropic's, Gemini's, Bedrock's or LLaMA-Factory's blocks.
 *
 * @param results tools' answers, which Anthropic, Gemini and Bedrock put in the user's turn
 */
record ContentBlocks(List<String> texts, List<String> traces, List<ToolCall> calls, List<Message> results) {
    /** An earlier kind goes first, since Gemini puts a signature, and at times an empty text, beside a call. */
    private enum Kind {
        CALL,
        RESULT,
        MEDIA,
        REASONING,
        TEXT,
        /** Nothing that a model could be trained on. */
        OPAQUE,
        UNKNOWN
    }

    /** The names have no underscores, so that they serve for both functionCall and function_call. */
    private static final Map<String, Kind> KINDS = FieldNames.byName(Map.of(
            Kind.CALL, "tooluse servertooluse toolcall functioncall",
            Kind.RESULT, "toolresult functionresponse",
            Kind.MEDIA, "image video audio document inlinedata filedata imageurl",
            Kind.REASONING, "thinking reasoning reasoningtext reasoningcontent summarytext",
            Kind.TEXT, "text inputtext outputtext refusal",
            Kind.OPAQUE, "redactedthinking cachepoint thoughtsignature"));

    private static final List<String> TEXTS = List.of("text", "value", "refusal");
    private static final List<String> TRACES =
            List.of("thinking", "reasoning", "reasoningText", "reasoning_text", "text", "value", "content", "summary");
    private static final Pattern ANSWER_TYPE = Pattern.compile("(input_|output_)?(text|image|image_url|audio)");

    static ContentBlocks of(Field content) {
        return content.isList() ? of(content.items()) : of(content.text());
    }

    private static ContentBlocks of(String text) {
        return new ContentBlocks(List.of(text), List.of(), List.of(), List.of());
    }

    private static ContentBlocks of(List<Field> blocks) {
        ContentBlocks all =
                new ContentBlocks(new ArrayList<>(), new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
        blocks.forEach(all::add);
        return all;
    }

    /** A tool's answer may be a list of its own data. */
    static ContentBlocks ofToolAnswer(Field content) {
        JsonNode first = content.value().path(0);
        boolean blocks = ANSWER_TYPE.matcher(first.path("type").asText()).matches() || kind(type(first)) == Kind.RESULT;
        return blocks ? of(content) : of(content.textOrJson());
    }

    /** Whether a prompt or a reply is a list of blocks, each of which says its type. */
    static boolean areBlocks(Field field) {
        return field.isList()
                && !field.isEmpty()
                && Iterables.all(field.value(), block -> kind(block.path("type").asText()) != Kind.UNKNOWN);
    }

    /** A system prompt: text, blocks of text, or Gemini's object with parts. Other data stays JSON. */
    static String systemText(Field system) {
        Field spelt = system.unquoted();
        Field blocks = spelt.get("parts").isList() ? spelt.get("parts") : spelt;
        JsonNode first = blocks.value().path(0);
        boolean text = first.path("text").isTextual()
                || (first.isTextual() && !system.value().isTextual());
        return text ? of(blocks).text() : system.textOrJson();
    }

    /** The text of a trace, however deep its maker puts it. One that is encrypted has none. */
    static String trace(Field field) {
        if (field.isList()) {
            return field.items().stream()
                    .map(ContentBlocks::trace)
                    .filter(piece -> !piece.isEmpty())
                    .collect(Collectors.joining("\n"));
        }
        JsonNode value = field.value();
        return value.isObject() ? trace(field.first(TRACES)) : value.isTextual() ? field.text() : "";
    }

    /** A tool's answer: blocks of text or of Bedrock's JSON, or else data of its own. */
    static Message result(Field content, Field id, Field name) {
        boolean blocks =
                content.isEmpty() || (content.isList() && Iterables.all(content.value(), ContentBlocks::isResultBlock));
        String text = blocks
                ? String.join("\n", Lists.transform(content.items(), ContentBlocks::resultText))
                : content.textOrJson();
        return new Message(Message.TOOL, text, List.of(), id.text(), name.text());
    }

    private static boolean isResultBlock(JsonNode block) {
        return block.hasNonNull("json") || Set.of(Kind.TEXT, Kind.MEDIA).contains(kind(type(block)));
    }

    private static String resultText(Field block) {
        boolean json = block.value().hasNonNull("json");
        return json ? block.get("json").textOrJson() : of(List.of(block)).text();
    }

    static BadRowException media(String path, String kind) {
        String what = path + " is of type " + BadRowException.quote(kind);
        return new BadRowException("media", what + ", and Sluice scores only text. Leave the row out.");
    }

    private static Kind kind(String type) {
        return KINDS.getOrDefault(Field.normal(type).replace("_", ""), Kind.UNKNOWN);
    }

    /** A block's type, or the name of the field that stands for it. */
    private static String type(JsonNode block) {
        String type = block.path("type").asText("");
        return !type.isEmpty()
                ? type
                : Streams.stream(block.fieldNames())
                        .filter(name -> block.hasNonNull(name) && kind(name) != Kind.UNKNOWN)
                        .min(Comparator.comparing(ContentBlocks::kind))
                        .orElse("");
    }

    private void add(Field block) {
        String type = type(block.value());
        Field body = block.get(type).value().isObject() ? block.get(type) : block;
        switch (type.isEmpty() ? Kind.TEXT : kind(type)) {
            case TEXT -> {
                if (!calls.isEmpty() && !results.isEmpty()) {
                    throw new BadRowException(
                            "bad_tool_call",
                            block.path()
                                    + " follows a tool's result in the turn that called it. Give it a turn of its own.");
                }
                Field text = block.first(TEXTS);
                (block.value().path("thought").asBoolean() ? traces : texts).add((text.exists() ? text : block).text());
            }
            case REASONING -> traces.add(trace(block.get(type).isEmpty() ? block : block.get(type)));
            case CALL -> calls.addAll(Tools.calls(body.get("value").isEmpty() ? body : body.get("value")));
            case RESULT ->
                results.add(result(
                        body.first(List.of("content", "response", "value", "output", "result")),
                        body.first(List.of("tool_use_id", "toolUseId", "id")),
                        body.get("name")));
            case OPAQUE -> {}
            case MEDIA, UNKNOWN -> throw media(block.path(), type);
        }
    }

    String text() {
        return texts.size() == 1 ? texts.get(0) : String.join("\n", texts);
    }

    String reasoning() {
        return String.join("\n", traces);
    }
}
