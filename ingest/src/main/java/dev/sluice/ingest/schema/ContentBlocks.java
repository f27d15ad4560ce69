package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Message;
import dev.sluice.state.ToolCall;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** The content of one turn: a string, or a list of OpenAI's, Anthropic's, Gemini's, Bedrock's or LLaMA-Factory's blocks. */
final class ContentBlocks {
    private enum Kind {
        TEXT("text input_text output_text refusal"),
        REASONING("thinking reasoning reasoning_text reasoning_content summary_text"),
        CALL("tool_use server_tool_use tool_call function_call"),
        RESULT("tool_result function_response"),
        /** Nothing that a model could be trained on. */
        OPAQUE("redacted_thinking cache_point thought_signature"),
        MEDIA("image video audio document inline_data file_data image_url");

        private final String names;

        Kind(String names) {
            this.names = names;
        }
    }

    private static final Map<String, Kind> KINDS = kinds();
    private static final List<String> TEXTS = List.of("text", "value", "refusal");
    private static final List<String> TRACES =
            List.of("thinking", "reasoning", "reasoningText", "reasoning_text", "text", "value", "content", "summary");
    private static final Pattern ANSWER_TYPE = Pattern.compile("(input_|output_)?(text|image|image_url|audio)");

    private final List<String> texts = new ArrayList<>(1);
    private final List<String> traces = new ArrayList<>();
    private final List<ToolCall> calls = new ArrayList<>();
    private final List<Message> results = new ArrayList<>();

    private ContentBlocks() {}

    private static Map<String, Kind> kinds() {
        Map<String, Kind> kinds = new HashMap<>();
        for (Kind kind : Kind.values()) {
            List.of(kind.names.split(" ")).forEach(name -> kinds.put(key(name), kind));
        }
        return kinds;
    }

    /** The same for functionCall and function_call. */
    private static String key(String name) {
        return Field.normal(name).replace("_", "");
    }

    static ContentBlocks of(Field content) throws BadRowException {
        ContentBlocks blocks = new ContentBlocks();
        if (content.isList()) {
            for (Field block : content.items()) {
                blocks.add(block);
            }
        } else {
            blocks.texts.add(content.text());
        }
        return blocks;
    }

    /** A tool's answer may be a list of its own data. */
    static ContentBlocks ofToolAnswer(Field content) throws BadRowException {
        JsonNode first = content.value().path(0);
        if (ANSWER_TYPE.matcher(first.path("type").asText()).matches() || KINDS.get(key(type(first))) == Kind.RESULT) {
            return of(content);
        }
        ContentBlocks blocks = new ContentBlocks();
        blocks.texts.add(content.textOrJson());
        return blocks;
    }

    /** Whether a prompt or a reply is a list of blocks, each of which says its type. */
    static boolean areBlocks(Field field) {
        return field.isList()
                && !field.isEmpty()
                && field.value()
                        .valueStream()
                        .allMatch(block ->
                                KINDS.containsKey(key(block.path("type").asText())));
    }

    /** A system prompt: text, blocks of text, or Gemini's object with parts. Other data stays JSON. */
    static String systemText(Field system) throws BadRowException {
        Field spelt = system.unquoted();
        Field blocks = spelt.get("parts").isList() ? spelt.get("parts") : spelt;
        JsonNode first = blocks.value().path(0);
        boolean text = first.path("text").isTextual()
                || (first.isTextual() && !system.value().isTextual());
        return text ? of(blocks).text() : system.textOrJson();
    }

    /** The text of a trace, however deep its maker puts it. One that is encrypted has none. */
    static String trace(Field field) throws BadRowException {
        if (field.value().isObject()) {
            return trace(field.first(TRACES));
        }
        if (!field.isList()) {
            return field.value().isTextual() ? field.text() : "";
        }
        List<String> pieces = new ArrayList<>();
        for (Field piece : field.items()) {
            pieces.add(trace(piece));
        }
        pieces.removeIf(String::isEmpty);
        return String.join("\n", pieces);
    }

    static Message result(Field content, Field id, Field name) throws BadRowException {
        List<String> pieces = new ArrayList<>();
        for (Field block : content.items()) {
            JsonNode json = block.value();
            Kind kind = content.isList() ? KINDS.get(key(type(json))) : null;
            if (kind == Kind.TEXT || kind == Kind.MEDIA) {
                ContentBlocks one = new ContentBlocks();
                one.add(block);
                pieces.add(one.text());
            } else if (content.isList() && json.hasNonNull("json")) {
                pieces.add(block.get("json").textOrJson());
            } else {
                pieces = List.of(content.textOrJson());
                break;
            }
        }
        return new Message(Message.TOOL, String.join("\n", pieces), List.of(), id.text(), name.text());
    }

    static BadRowException media(String path, String kind) {
        return new BadRowException(
                "media",
                path + " is of type " + BadRowException.quote(kind)
                        + ", and Sluice scores only text. Leave the row out.");
    }

    /** A block's type, or the name of the field that stands for it. */
    private static String type(JsonNode block) {
        String type = block.path("type").asText("");
        if (type.isEmpty()) {
            for (Map.Entry<String, JsonNode> field : block.properties()) {
                Kind kind = field.getValue().isNull() ? null : KINDS.get(key(field.getKey()));
                // Gemini puts a signature, and at times an empty text, beside a call.
                if (kind != null && (type.isEmpty() || (kind != Kind.OPAQUE && kind != Kind.TEXT))) {
                    type = field.getKey();
                } else if (kind == Kind.TEXT && KINDS.get(key(type)) == Kind.OPAQUE) {
                    type = field.getKey();
                }
            }
        }
        return type;
    }

    private void add(Field block) throws BadRowException {
        String type = type(block.value());
        Field body = block.get(type).value().isObject() ? block.get(type) : block;
        switch (type.isEmpty() ? Kind.TEXT : KINDS.getOrDefault(key(type), Kind.MEDIA)) {
            case TEXT -> {
                Field text = block.first(TEXTS);
                (block.value().path("thought").asBoolean() ? traces : texts).add((text.exists() ? text : block).text());
            }
            case REASONING -> traces.add(trace(block.get(type).isEmpty() ? block : block.get(type)));
            case CALL -> calls.addAll(Tools.calls(body.get("value").isEmpty() ? body : body.get("value")));
            case RESULT ->
                results.add(result(
                        body.first(List.of("content", "response", "value")),
                        body.first(List.of("tool_use_id", "toolUseId", "id")),
                        body.get("name")));
            case OPAQUE -> {}
            case MEDIA -> throw media(block.path(), type);
        }
    }

    String text() {
        return texts.size() == 1 ? texts.get(0) : String.join("\n", texts);
    }

    String reasoning() {
        return traces.isEmpty() ? "" : String.join("\n", traces);
    }

    List<ToolCall> calls() {
        return calls;
    }

    /** Tools' answers, which Anthropic, Gemini and Bedrock put in the user's turn. */
    List<Message> results() {
        return results;
    }
}
