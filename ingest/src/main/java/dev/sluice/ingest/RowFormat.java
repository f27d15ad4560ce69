package dev.sluice.ingest;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import dev.sluice.state.ToolCall;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** The fields with which rows are written. */
public enum RowFormat {
    /** As they came, in the format of their file. */
    ORIGINAL,
    OPENAI,
    SHAREGPT,
    ALPACA;

    private static final Map<String, String> SHAREGPT_ROLES =
            Map.of(Message.USER, "human", Message.ASSISTANT, "gpt", Message.TOOL, "observation");

    /** The row in this format. A plain document is {@code {"id","text"}} in each. */
    String row(Example example) {
        Message first = example.messages().get(0);
        if (this != ORIGINAL && first.role().equals(Message.TEXT)) {
            ObjectNode document = Json.object().put("id", example.id());
            return document.put("text", first.content()).toString();
        }
        return switch (this) {
            case ORIGINAL -> example.row();
            case OPENAI -> example.toJson().toString();
            case SHAREGPT -> shareGpt(example).toString();
            case ALPACA -> alpaca(example).toString();
        };
    }

    private static ObjectNode shareGpt(Example example) {
        ObjectNode row = Json.object().put("id", example.id());
        ArrayNode turns = row.putArray("conversations");
        for (Message message : inOrderOfCalls(example.messages())) {
            int first = turns.size();
            if (message.toolCalls().isEmpty() || !message.content().isBlank()) {
                String from = SHAREGPT_ROLES.getOrDefault(message.role(), message.role());
                turns.addObject().put("from", from).put("value", message.content());
            }
            ArrayNode calls = row.arrayNode();
            for (ToolCall call : message.toolCalls()) {
                calls.addObject().put("name", call.name()).set("arguments", RowJson.unquoted(call.arguments()));
            }
            if (!calls.isEmpty()) {
                JsonNode value = calls.size() == 1 ? calls.get(0) : calls;
                turns.addObject().put("from", "function_call").put("value", value.toString());
            }
            if (!message.reasoning().isEmpty()) {
                ((ObjectNode) turns.get(first)).put("reasoning_content", message.reasoning());
            }
            for (int i = first; i < turns.size() && message.masked(); i++) {
                ((ObjectNode) turns.get(i)).put("weight", 0);
            }
        }
        ArrayNode tools = row.arrayNode();
        RowJson.unquoted(example.tools())
                .forEach(tool -> tools.add(tool.has("function") ? tool.get("function") : tool));
        return tools.isEmpty() ? row : row.put("tools", tools.toString());
    }

    /** ShareGPT has no ids, so only its place tells which call a result answers. */
    private static List<Message> inOrderOfCalls(List<Message> messages) {
        List<Message> ordered = new ArrayList<>(messages);
        for (int i = 0; i < ordered.size(); i++) {
            List<String> calls = Lists.transform(ordered.get(i).toolCalls(), ToolCall::id);
            int end = i + 1;
            while (end < ordered.size()
                    && calls.contains(ordered.get(end).toolCallId())
                    && ordered.get(end).role().equals(Message.TOOL)) {
                end++;
            }
            ordered.subList(i + 1, end).sort(Comparator.comparing(result -> calls.indexOf(result.toolCallId())));
        }
        return ordered;
    }

    /** Every row has every field, since loaders take a file's columns from its first rows. */
    private static ObjectNode alpaca(Example example) {
        List<Message> all = example.messages();
        boolean system = all.get(0).role().equals(Message.SYSTEM);
        List<Message> turns = all.subList(system ? 1 : 0, all.size());
        boolean alternates = IntStream.range(0, turns.size())
                .allMatch(i -> turns.get(i).role().equals(i % 2 == 0 ? Message.USER : Message.ASSISTANT)
                        && turns.get(i).toolCalls().isEmpty());
        if (!alternates || turns.size() % 2 != 0 || !example.tools().isEmpty()) {
            throw new InputException(
                    example.place() + " has tools, or turns that are not pairs of prompt and reply, and Alpaca's"
                            + " format can hold neither. Use --format sharegpt or openai.");
        }
        if (turns.stream().anyMatch(turn -> turn.masked() || !turn.reasoning().isEmpty())) {
            throw new InputException(example.place() + " has reasoning or a masked reply, and Alpaca's format can hold"
                    + " neither. Use --format openai or sharegpt.");
        }
        int last = turns.size() - 2;
        ObjectNode row = Json.object()
                .put("id", example.id())
                .put("instruction", turns.get(last).content())
                .put("input", "")
                .put("output", turns.get(last + 1).content())
                .put("system", system ? all.get(0).content() : "");
        ArrayNode history = row.putArray("history");
        for (int i = 0; i < last; i += 2) {
            history.addArray().add(turns.get(i).content()).add(turns.get(i + 1).content());
        }
        return row;
    }
}
