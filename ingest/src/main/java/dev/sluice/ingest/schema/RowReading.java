package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** One row on its way to a conversation: the turns so far, and the fields that they came from. */
final class RowReading {
    /** What Excel, in its most used languages, Google Sheets and LibreOffice leave in a cell whose formula failed. */
    private static final Pattern ERROR_CELL = Pattern.compile("#(N/[AD]|NV|Н/Д|GETTING_DATA|(NAME|NOME?|¿NOMBRE|ИМЯ)\\?"
            + "|¡?(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR|WERT|BEZUG|ZAHL|VALEUR|NOMBRE"
            + "|VALORE?|RIF|ЗНАЧ|ССЫЛКА|ДЕЛ/0|ЧИСЛО)!)|Err:5\\d\\d");

    private final Field row;
    private final ParseSettings settings;
    private final AnswerNumbers numbers;
    private final List<Message> messages = new ArrayList<>();
    private final Map<String, List<String>> parts = new LinkedHashMap<>();
    private final Set<String> caveats = new LinkedHashSet<>();
    private String schema = "";
    private JsonNode tools = Json.MAPPER.createArrayNode();
    private boolean padded;

    /** The row is {@linkplain Field#relaxed relaxed}. */
    RowReading(Field row, ParseSettings settings, AnswerNumbers numbers) {
        this.row = row;
        this.numbers = numbers;
        this.settings = settings;
    }

    Field row() {
        return row;
    }

    ColumnMapping columns() {
        return settings.columns();
    }

    AnswerNumbers numbers() {
        return numbers;
    }

    boolean questionsOnly() {
        return settings.questionsOnly();
    }

    List<Message> messages() {
        return messages;
    }

    /** As {@link dev.sluice.state.Example#tools} has them. */
    String tools() {
        return tools.isEmpty() ? "" : (padded ? NullPadding.removed(tools) : tools).toString();
    }

    /** Whether the row has shown {@link NullPadding}. */
    boolean isPadded() {
        return padded;
    }

    void setPadded() {
        padded = true;
    }

    /** The paths of the fields that were read, under the part that {@code --columns} calls them by. */
    Map<String, List<String>> parts() {
        return parts;
    }

    /** How the row may be scored otherwise than its author expects. Each completes "In 3 rows, ...". */
    Set<String> caveats() {
        return caveats;
    }

    String schema() {
        return schema;
    }

    void setSchema(String schema) {
        this.schema = schema;
    }

    boolean isDocument() {
        return messages.get(0).role().equals(Message.TEXT);
    }

    List<Field> mapped(String part) {
        return settings.columns().find(part, row);
    }

    /** Notes that a field is read as this part. */
    Field use(String part, Field field) throws BadRowException {
        String text = field.value().isTextual() ? field.value().asText().strip() : "";
        if (!questionsOnly()
                && (text.startsWith("#") || text.startsWith("Err:"))
                && ERROR_CELL.matcher(text).matches()) {
            throw new BadRowException(
                    "error_cell",
                    field.name() + " is " + text + ", a spreadsheet's error. Restore the cell's text, and format it as"
                            + " text. If those characters are meant, write the row as messages.");
        }
        parts.computeIfAbsent(part, name -> new ArrayList<>(2)).add(field.path());
        return field;
    }

    List<Field> use(String part, List<Field> fields) throws BadRowException {
        for (Field field : fields) {
            use(part, field);
        }
        return fields;
    }

    /** The first tools that are offered stand. */
    void offerTools(Field offered) throws BadRowException {
        if (tools.isEmpty() && !offered.isEmpty()) {
            tools = Tools.offered(offered);
            if (!tools.isEmpty()) {
                use("tools", offered);
                padded |= NullPadding.showsInTools(tools);
            }
        }
    }

    /** A conversation's own system turn goes first. */
    void addSystem(List<Field> fields) throws BadRowException {
        if (isDocument() || messages.get(0).role().equals(Message.SYSTEM)) {
            return;
        }
        List<String> texts = new ArrayList<>();
        for (Field field : fields) {
            if (!field.isEmpty()) {
                texts.add(ContentBlocks.systemText(use("system", field)));
            }
        }
        texts.removeIf(String::isBlank);
        if (!texts.isEmpty()) {
            messages.add(0, new Message(Message.SYSTEM, String.join("\n\n", texts)));
        }
    }

    void addTurns(Field list) throws BadRowException {
        messages.addAll(Turns.read(list, this));
    }

    void addHistory(Field history) throws BadRowException {
        if (TurnLists.holdsTurns(history)) {
            addTurns(history);
            return;
        }
        for (Field pair : history.items()) {
            if (!pair.isList() || pair.items().size() != 2) {
                throw new BadRowException(
                        "not_a_turn", pair.path() + " is not a [prompt, reply] pair. Make history a list of them.");
            }
            addPrompt(pair.items().subList(0, 1));
            addReply(pair.items().subList(1, 2));
        }
    }

    void addPrompt(List<Field> fields) throws BadRowException {
        Field first = TurnLists.inCell(fields.get(0), false);
        if (TurnLists.holdsTurns(first) || ContentBlocks.areBlocks(first)) {
            addTurns(TurnLists.holdsTurns(first) ? first : TurnLists.turn(Message.USER, first));
            addContext(fields.subList(1, fields.size()));
        } else {
            messages.add(new Message(Message.USER, promptText(fields)));
        }
    }

    /** The fields after the first may be lists, as retrieved passages are. */
    static String promptText(List<Field> fields) throws BadRowException {
        String text = joined(fields, 1);
        if (text.isEmpty()) {
            throw new BadRowException(
                    "no_prompt", fields.get(0).name() + " is empty. Fill it in, or leave the row out.");
        }
        return text;
    }

    /** The filled fields, a blank line apart. Those from {@code firstList} on may hold several texts. */
    private static String joined(List<Field> fields, int firstList) throws BadRowException {
        List<String> texts = new ArrayList<>();
        for (int i = 0; i < fields.size(); i++) {
            Field field = fields.get(i);
            boolean several = i >= firstList && (field.isList() || firstList == 0);
            texts.add(field.isEmpty() ? "" : several ? field.paragraphs() : field.text());
        }
        texts.removeIf(String::isBlank);
        return String.join("\n\n", texts);
    }

    /** Puts text behind that of the last user turn. */
    void addContext(List<Field> fields) throws BadRowException {
        int at = last(Message.USER);
        for (Field field : fields) {
            if (at >= 0 && !field.isEmpty()) {
                Message turn = messages.get(at);
                String text = turn.content() + "\n\n" + field.paragraphs();
                messages.set(at, new Message(turn.role(), text, List.of(), "", turn.name()));
            }
        }
    }

    void addReply(List<Field> fields) throws BadRowException {
        if (questionsOnly()) {
            return;
        }
        Field first = TurnLists.inResponse(TurnLists.inCell(fields.get(0), true));
        if (TurnLists.holdsTurns(first)) {
            List<Message> turns = Turns.read(first, this);
            // An agent's output may repeat the conversation before it adds to it.
            int repeated = Collections.indexOfSubList(turns, messages) == 0 ? messages.size() : 0;
            messages.addAll(turns.subList(repeated, turns.size()));
            requireReply(first);
        } else if (ContentBlocks.areBlocks(first)) {
            addTurns(TurnLists.turn(Message.ASSISTANT, first));
        } else {
            messages.add(new Message(Message.ASSISTANT, replyText(filled(fields))));
        }
    }

    /** An export that spells the prompt's turns as JSON spells the reply so too. Any other quotes may be the text's own. */
    private String replyText(String text) throws BadRowException {
        String decoded = Field.decoded(text);
        if (!decoded.equals(text)) {
            Field prompt =
                    row.find(parts.getOrDefault("prompt", FieldNames.LISTS).get(0));
            if (prompt.value().isTextual() && TurnLists.holdsTurns(prompt.unquoted())) {
                return filled(List.of(new Field("the reply", TextNode.valueOf(decoded))));
            } else if (text.contains("\\") || prompt.word().startsWith("\"")) {
                caveats.add(
                        "the reply is quoted as a JSON string, and is scored so. If an export did that, decode it.");
            }
        }
        return text;
    }

    /** Gives the last reply a trace, in place of any that it has. */
    void addReasoning(List<Field> fields) throws BadRowException {
        int at = last(Message.ASSISTANT);
        String trace = joined(fields, 0);
        if (at >= 0 && !trace.isBlank()) {
            messages.set(
                    at, Turns.marked(messages.get(at), trace, messages.get(at).masked()));
        }
    }

    /** Returns false if there are no fields. */
    boolean addDocument(List<Field> fields) throws BadRowException {
        return !fields.isEmpty() && messages.add(new Message(Message.TEXT, filled(use(FieldNames.TEXT, fields))));
    }

    void requireReply(Field list) throws BadRowException {
        if (messages.isEmpty() || (!questionsOnly() && last(Message.ASSISTANT) < 0 && last(Message.TEXT) < 0)) {
            throw new BadRowException(
                    "no_reply", list.name() + " has no reply to learn from. Add an assistant turn with text.");
        }
    }

    /** The index of the last turn in this role, or -1. */
    int last(String role) {
        int at = messages.size() - 1;
        while (at >= 0 && !messages.get(at).role().equals(role)) {
            at--;
        }
        return at;
    }

    private static String filled(List<Field> fields) throws BadRowException {
        String text = joined(fields, fields.size());
        if (text.isEmpty()) {
            throw noReply(fields.get(0));
        }
        return text;
    }

    static BadRowException noReply(Field field) {
        return new BadRowException(
                "no_reply",
                field.name() + " is empty, so there is nothing to learn from. Fill it in, or leave the row out.");
    }
}
