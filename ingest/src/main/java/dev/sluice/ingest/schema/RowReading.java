package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.collect.Iterables;
import com.google.common.collect.Streams;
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
            + "|VALORE?|RIF|ЗНАЧ|ССЫЛКА|ДЕЛ/0|ЧИСЛО)!)|Err:5\\d\\d|#{5,}");

    final Field row;
    final ColumnMapping columns;
    final boolean questionsOnly;
    final AnswerNumbers numbers;
    final List<Message> messages = new ArrayList<>();

    /** The paths of the fields that were read, under the part that {@code --columns} calls them by. */
    final Map<String, List<String>> parts = new LinkedHashMap<>();

    /** The fields in and around turns that may hold text which is not read. */
    final List<Field> extras = new ArrayList<>();

    /** How the row may be scored otherwise than its author expects. Each completes "In 3 rows, ...". */
    final Set<String> caveats = new LinkedHashSet<>();

    String schema = "";

    /**
     * A row that has been through Arrow has the fields of every other row, as null, even once it is saved as JSON or CSV.
     * Elsewhere a null may be meant, so they are removed only once the row has shown one where no writer would put it.
     */
    boolean padded;

    private JsonNode tools = Json.MAPPER.createArrayNode();

    /** The row is {@linkplain Field#relaxed relaxed}. */
    RowReading(Field row, ParseSettings settings, AnswerNumbers numbers) {
        this.row = row;
        this.numbers = numbers;
        columns = settings.columns();
        questionsOnly = settings.questionsOnly();
    }

    /** As {@link dev.sluice.state.Example#tools} has them. */
    String tools() {
        return tools.isEmpty() ? "" : (padded ? Field.of(tools).withoutNulls().value() : tools).toString();
    }

    boolean isDocument() {
        return messages.get(0).role().equals(Message.TEXT);
    }

    List<Field> mapped(String part) {
        return columns.find(part, row);
    }

    /** Notes that a field is read as this part. */
    Field use(String part, Field field) {
        String text = field.value().isTextual() ? field.value().asText().strip() : "";
        boolean marked = text.startsWith("#") || text.startsWith("Err:");
        if (marked && !questionsOnly && ERROR_CELL.matcher(text).matches()) {
            throw new BadRowException(
                    "error_cell",
                    field.name() + " is " + text + ", a spreadsheet's error. Restore the cell's text, and format it as"
                            + " text. If those characters are meant, write the row as messages.");
        }
        parts.computeIfAbsent(part, name -> new ArrayList<>(2)).add(field.path());
        return field;
    }

    List<Field> use(String part, List<Field> fields) {
        fields.forEach(field -> use(part, field));
        return fields;
    }

    /** The filled fields, but for the id, of which no part has taken anything. */
    List<String> unusedFields() {
        List<String> used = parts.values().stream()
                .flatMap(List::stream)
                .map(path -> Field.normal(path) + ".")
                .toList();
        return Streams.stream(row.value().fieldNames())
                .filter(name -> name.equals(Field.normal(name))
                        && !name.equals("id")
                        && !row.get(name).isEmpty())
                .filter(name -> used.stream().noneMatch(path -> path.startsWith(name + ".")))
                .toList();
    }

    /** The first tools that are offered stand. */
    void offerTools(Field offered) {
        if (tools.isEmpty() && !offered.isEmpty()) {
            tools = Tools.offered(offered);
            if (!tools.isEmpty()) {
                use("tools", offered);
                // A parameter's schema cannot be null.
                tools.forEach(
                        tool -> padded |= Iterables.any(tool.at("/function/parameters/properties"), JsonNode::isNull));
            }
        }
    }

    /** A conversation's own system turn goes first. */
    void addSystem(List<Field> fields) {
        if (isDocument() || messages.get(0).role().equals(Message.SYSTEM)) {
            return;
        }
        String text = Field.paragraphs(
                fields, field -> field.isEmpty() ? "" : ContentBlocks.systemText(use("system", field)));
        if (!text.isEmpty()) {
            messages.add(0, new Message(Message.SYSTEM, text));
        }
    }

    void addTurns(Field list) {
        messages.addAll(Turns.read(list, this));
    }

    void addHistory(Field history) {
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

    void addPrompt(List<Field> fields) {
        Field first = TurnLists.inCell(fields.get(0), false);
        if (TurnLists.holdsTurns(first) || ContentBlocks.areBlocks(first)) {
            addTurns(TurnLists.holdsTurns(first) ? first : TurnLists.turn(Message.USER, first));
            addContext(fields.subList(1, fields.size()));
        } else {
            messages.add(new Message(Message.USER, promptText(fields)));
        }
    }

    /** The fields after the first may be lists, as retrieved passages are. */
    static String promptText(List<Field> fields) {
        Field lead = fields.get(0);
        String text = Field.paragraphs(
                fields, field -> field.isList() && !field.equals(lead) ? field.paragraphs() : plain(field));
        if (text.isEmpty()) {
            throw new BadRowException("no_prompt", lead.name() + " is empty. Fill it in, or leave the row out.");
        }
        return text;
    }

    private static String plain(Field field) {
        return field.isEmpty() ? "" : field.text();
    }

    /** Puts text behind that of the last user turn. */
    void addContext(List<Field> fields) {
        int at = last(Message.USER);
        for (Field field : fields) {
            if (at >= 0 && !field.isEmpty()) {
                Message turn = messages.get(at);
                String text = turn.content() + "\n\n" + field.paragraphs();
                messages.set(at, new Message(turn.role(), text, List.of(), "", turn.name()));
            }
        }
    }

    void addReply(List<Field> fields) {
        if (questionsOnly) {
            return;
        }
        if (fields.get(0).name().equals("completion") && messages.stream().anyMatch(Message::isScored)) {
            caveats.add(
                    "the prompt holds replies, which are scored too. To score only the completion, as TRL does, give --last-reply-only.");
        }
        Field cell = TurnLists.inCell(fields.get(0), true);
        Field first = TurnLists.inResponse(cell);
        if (TurnLists.holdsTurns(first)) {
            if (fields.get(0).value().isTextual()
                    && first.equals(cell)
                    && messages.size() == 1
                    && !TurnLists.holdsTurns(row.first(FieldNames.PROMPTS).unquoted())) {
                caveats.add(
                        "the reply's text spells turns, and only their content is scored. If that text is itself the reply, make the row a list of messages.");
            }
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
    private String replyText(String text) {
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
    void addReasoning(List<Field> fields) {
        int at = last(Message.ASSISTANT);
        String trace = Field.paragraphs(fields, Field::paragraphs);
        if (at >= 0 && !trace.isBlank()) {
            Message reply = messages.get(at);
            messages.set(at, Turns.marked(reply, trace, reply.masked()));
        }
    }

    /** Returns false if there are no fields. */
    boolean addDocument(List<Field> fields) {
        return !fields.isEmpty() && messages.add(new Message(Message.TEXT, filled(use(FieldNames.TEXT, fields))));
    }

    void requireReply(Field list) {
        if (messages.isEmpty() || (!questionsOnly && last(Message.ASSISTANT) < 0 && last(Message.TEXT) < 0)) {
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

    private static String filled(List<Field> fields) {
        String text = Field.paragraphs(fields, RowReading::plain);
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
