package dev.sluice.ingest.schema;

import com.google.common.collect.ImmutableList;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Message;
import dev.sluice.state.ToolCall;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a list of turns. It may also hold exchanges, as XTuner's does, or the items of the Responses API. */
final class Turns {
    static final List<String> ROLE = List.of("role", "from", "speaker", "author", "sender");

    private static final List<String> CONTENT = List.of("content", "value", "text", "parts", "refusal");
    private static final List<String> REASONING =
            List.of("reasoning_content", "reasoning", "thinking", "thought", "thinking_blocks", "reasoning_details");
    private static final List<String> CALLS = List.of("tool_calls", "function_call");
    private static final List<String> ASKED =
            List.of("input", "human", "user", "prompt", "question", "query", "instruction");
    private static final List<String> ANSWERED =
            List.of("output", "assistant", "gpt", "bot", "response", "answer", "completion");

    private static final Set<String> CALLERS = Set.of("function_call", "tool_call");
    private static final Set<String> THINKERS = Set.of("reasoning", "thinking");
    private static final Set<String> ITEMS =
            Set.of("reasoning", "function_call", "function_call_output", "custom_tool_call", "custom_tool_call_output");
    private static final Map<String, String> ROLES = FieldNames.byName(Map.of(
            Message.SYSTEM, "system developer",
            Message.USER, "user human prompter customer",
            Message.ASSISTANT, "assistant gpt chatgpt model bot ai agent function_call tool_call reasoning thinking",
            Message.TOOL, "tool observation function function_response tool_response tool_result ipython"));

    /** The fields that only steer how a turn is read, and those that are read into another form than their text. */
    private static final Set<String> KNOWN = Stream.of(ROLE, CALLS, FieldNames.TOOLS, List.of("channel"))
            .flatMap(List::stream)
            .collect(Collectors.toSet());

    private final RowReading reading;
    private final List<Message> messages = new ArrayList<>();

    /** A trace that came as a turn of its own, and waits for its reply. */
    private String trace = "";

    private @Nullable Field maskedTrace;

    private Turns(RowReading reading) {
        this.reading = reading;
    }

    static List<Message> read(Field list, RowReading reading) {
        Turns turns = new Turns(reading);
        List<Field> items = TurnLists.items(list);
        items.forEach(item -> turns.add(item.unquoted(), items.size() == 1));
        turns.endTrace();
        if (list.fills(TurnLists.INNER)) {
            turns.noteExtras(list.relaxed(), list.first(TurnLists.INNER));
        }
        return turns.messages;
    }

    /** One of the roles of {@link Message}, or empty. */
    static String role(Field turn) {
        return ROLES.getOrDefault(turn.first(ROLE).word(), "");
    }

    /** Whether this is an item of the Responses API that has no role. */
    static boolean isItem(Field field) {
        return !field.fills(ROLE) && ITEMS.contains(field.get("type").word());
    }

    static boolean isWellFormed(Field turn) {
        return isItem(turn) || (!role(turn).isEmpty() && (turn.first(CONTENT).exists() || turn.fills(CALLS)));
    }

    static Message marked(Message turn, String reasoning, boolean masked) {
        return new Message(
                turn.role(), turn.content(), turn.toolCalls(), turn.toolCallId(), turn.name(), reasoning, masked);
    }

    private void add(Field item, boolean alone) {
        if (item.isList() && item.value().size() == 2 && item.value().get(1).isTextual()) {
            addTuple(item.items().get(0), item.items().get(1));
            return;
        }
        if (!item.value().isObject()) {
            throw new BadRowException(
                    "not_a_turn", item.path() + " is not a turn. Give a list of {\"role\", \"content\"} objects.");
        }
        Field turn = (reading.padded ? item.withoutNulls() : item).relaxed();
        if (turn.fills(ROLE)) {
            addTurn(turn, turn.first(ROLE).word(), alone);
        } else if (isItem(turn)) {
            addItem(turn);
        } else if (turn.first(ASKED).exists() && turn.first(ANSWERED).exists()) {
            addExchange(turn, alone);
        } else {
            // LangChain names the role as the type, and Gemini lets the user's go unsaid.
            String type = turn.get("type").word();
            addTurn(turn, ROLES.containsKey(type) ? type : turn.fills(List.of("parts")) ? Message.USER : "", alone);
        }
    }

    /** Either a role and its text, or a prompt and its reply. */
    private void addTuple(Field first, Field second) {
        if (ROLES.containsKey(first.word())) {
            add(TurnLists.turn(first.word(), second), false);
        } else {
            add(TurnLists.turn(Message.USER, first), false);
            add(TurnLists.turn(Message.ASSISTANT, second), false);
        }
    }

    private void addExchange(Field exchange, boolean alone) {
        Field asked = exchange.first(ASKED);
        Field answered = exchange.first(ANSWERED);
        noteExtras(exchange, answered);
        if (!exchange.get("system").isEmpty()) {
            add(TurnLists.turn(Message.SYSTEM, exchange.get("system")), false);
        } else if (alone && asked.path().endsWith(".input") && asked.isEmpty() && !answered.isEmpty()) {
            messages.add(new Message(Message.TEXT, answered.text())); // XTuner's form for pre-training.
            return;
        }
        add(TurnLists.turn(Message.USER, asked), false);
        addReply(exchange, answered, ContentBlocks.of(answered));
    }

    private void addItem(Field item) {
        String type = item.get("type").word();
        if (type.equals("reasoning")) {
            trace = joined(trace, ContentBlocks.trace(item.first(List.of("content", "summary"))));
        } else if (type.endsWith("_output")) {
            endTrace();
            messages.add(ContentBlocks.result(item.get("output"), item.get("call_id"), item.get("name")));
        } else {
            addCalls(item, Tools.calls(item), true);
        }
    }

    private void addTurn(Field turn, String name, boolean alone) {
        boolean isResult = Message.TOOL.equals(ROLES.get(name)) && !turn.fills(CONTENT);
        Field content = turn.first(isResult ? List.of("content", "output", "result") : CONTENT);
        noteExtras(turn, content);
        String role = ROLES.getOrDefault(name, alone && name.equals(Message.TEXT) ? Message.TEXT : "");
        if (role.isEmpty()) {
            throw new BadRowException(
                    "unknown_role",
                    turn.first(ROLE).path() + " is " + (name.isEmpty() ? "missing" : BadRowException.quote(name))
                            + ". Use system, user, assistant or tool.");
        }
        for (Field block : content.isList() && !role.equals(Message.TOOL) ? content.items() : List.<Field>of()) {
            if (!block.get("text").isEmpty()) {
                noteExtras(block.relaxed(), block.get("text"));
            }
        }
        if (CALLERS.contains(name) && !content.isEmpty()) {
            // ms-swift gives each call of one reply a turn of its own. In ShareGPT, a turn is a whole reply.
            addCalls(turn, Tools.calls(content), name.equals("tool_call"));
        } else if (THINKERS.contains(name) || isAnalysis(turn, role)) {
            trace = joined(trace, ContentBlocks.trace(content));
            maskedTrace = TurnMasks.isMasked(turn, content, reading) ? turn : maskedTrace;
        } else if (role.equals(Message.ASSISTANT)) {
            addReply(turn, content, ContentBlocks.of(content));
        } else {
            addContext(turn, role, content);
        }
    }

    /** Notes what stands beside the content of a turn, of a block of text, or of an object that holds the turns. */
    private void noteExtras(Field holder, Field content) {
        holder.value().forEachEntry((name, value) -> {
            boolean known = KNOWN.contains(name) || (value.isContainerNode() && REASONING.contains(name));
            // A relaxed object has each field under its normal name too.
            if (!known && !value.equals(content.value()) && name.equals(Field.normal(name))) {
                reading.extras.add(holder.get(name));
            }
        });
    }

    /** gpt-oss reasons in a channel of that name. */
    private static boolean isAnalysis(Field turn, String role) {
        return role.equals(Message.ASSISTANT)
                && turn.value().path("channel").asText().equals("analysis");
    }

    private void addContext(Field turn, String role, Field content) {
        endTrace();
        reading.padded |= turn.value().path("tool_calls").isNull(); // Only the assistant makes calls.
        ContentBlocks blocks =
                role.equals(Message.TOOL) ? ContentBlocks.ofToolAnswer(content) : ContentBlocks.of(content);
        if (!blocks.calls().isEmpty()) {
            throw new BadRowException(
                    "bad_tool_call",
                    content.path() + " holds a tool call, which only the assistant can make. Move it.");
        }
        messages.addAll(blocks.results());
        String text = joined(blocks.reasoning(), blocks.text());
        if (role.equals(Message.SYSTEM)) {
            reading.offerTools(turn.first(FieldNames.TOOLS));
        }
        if (text.isBlank() && !blocks.results().isEmpty()) {
            return;
        }
        if (text.isBlank() && role.equals(Message.USER)) {
            throw new BadRowException(
                    "no_prompt", content.path() + " is missing, null or empty. Give the turn its text.");
        }
        if (text.isBlank() && role.equals(Message.TEXT)) {
            throw RowReading.noReply(content);
        }
        messages.add(message(turn, role, text, List.of()));
    }

    private static Message message(Field turn, String role, String text, List<ToolCall> calls) {
        Field callId = turn.get("tool_call_id");
        return new Message(role, text, calls, callId.text(), turn.get("name").text());
    }

    private void addReply(Field turn, Field content, ContentBlocks blocks) {
        List<ToolCall> calls =
                turn.fills(CALLS) ? both(blocks.calls(), Tools.calls(turn.first(CALLS))) : blocks.calls();
        String reasoning = takeTrace(turn, blocks.reasoning());
        if (blocks.text().isBlank() && calls.isEmpty() && reasoning.isEmpty() && !reading.questionsOnly) {
            throw new BadRowException(
                    "no_reply", turn.path() + " is a reply with no content. Give it text, or leave the row out.");
        }
        Message reply = message(turn, Message.ASSISTANT, blocks.text(), calls);
        messages.add(marked(reply, reasoning, isMasked(turn, content)));
        messages.addAll(blocks.results());
    }

    private void addCalls(Field turn, List<ToolCall> calls, boolean continuesReply) {
        boolean masked = isMasked(turn, turn.get("content"));
        String reasoning = takeTrace(turn, "");
        Message last = messages.isEmpty() ? new Message(Message.USER, "") : messages.get(messages.size() - 1);
        boolean sameMask = last.masked() == masked || !last.toolCalls().isEmpty();
        if (continuesReply && last.role().equals(Message.ASSISTANT) && sameMask) {
            Message whole = new Message(
                    last.role(), last.content(), both(last.toolCalls(), calls), last.toolCallId(), last.name());
            messages.set(messages.size() - 1, marked(whole, joined(last.reasoning(), reasoning), last.masked()));
        } else {
            messages.add(new Message(Message.ASSISTANT, "", calls, "", "", reasoning, masked));
        }
    }

    private boolean isMasked(Field reply, Field content) {
        boolean masked = TurnMasks.isMasked(reply, content, reading);
        if (maskedTrace != null && !masked) {
            throw TurnMasks.partial(maskedTrace);
        }
        maskedTrace = null;
        return masked;
    }

    /** A reply's reasoning. Where both its blocks and a field give it, they give the same. */
    private String takeTrace(Field turn, String inBlocks) {
        String own = inBlocks;
        for (int i = 0; i < REASONING.size() && own.isBlank(); i++) {
            own = turn.value().has(REASONING.get(i)) ? ContentBlocks.trace(turn.get(REASONING.get(i))) : "";
        }
        String all = joined(trace, own);
        trace = "";
        return all.isBlank() ? "" : all;
    }

    private void endTrace() {
        if (!trace.isBlank()) {
            messages.add(new Message(Message.ASSISTANT, "", List.of(), "", "", trace, maskedTrace != null));
        }
        trace = "";
        maskedTrace = null;
    }

    private static String joined(String first, String second) {
        return first.isEmpty() || second.isEmpty() ? first + second : first + "\n" + second;
    }

    private static List<ToolCall> both(List<ToolCall> first, List<ToolCall> second) {
        return ImmutableList.<ToolCall>builder().addAll(first).addAll(second).build();
    }
}
