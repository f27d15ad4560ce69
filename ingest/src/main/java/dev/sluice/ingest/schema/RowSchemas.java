package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Finds the conversation in a row, whichever of the common sets of fields it has. */
public final class RowSchemas {
    private static final List<String> LISTS = List.of("messages", "conversations", "conversation");
    private static final List<String> PROMPTS =
            List.of("instruction", "prompt", "question", "query", "problem", "input", "inputs");
    private static final List<String> CONTEXTS = List.of("input", "context");
    private static final List<String> CHOSEN = List.of("chosen", "preferred_output");
    private static final List<String> REPLIES =
            List.of("output", "response", "completion", "solution", "answer", "reply", "targets", "target");
    private static final List<String> SYSTEMS = List.of("system", "system_prompt");
    private static final List<String> MEDIA = List.of("image", "video", "audio");
    private static final String TEXT = "text";
    private static final int NAMES_SHOWN = 12;

    /** The markers in Anthropic's preference transcripts. */
    private static final Pattern SPEAKER = Pattern.compile("(?:^\\s*|\n\n)(Human|Assistant): ?");

    private final Field row;
    private final ParseSettings settings;
    private final List<Message> messages = new ArrayList<>();

    private RowSchemas(Field row, ParseSettings settings) {
        this.row = row;
        this.settings = settings;
    }

    /** Whether a table with these columns can be read with no mapping. */
    public static boolean knows(List<String> columns, boolean questionsOnly) {
        return knowsPair(columns)
                || has(columns, LISTS)
                || has(columns, CHOSEN)
                || has(columns, List.of(TEXT))
                || (questionsOnly && has(columns, PROMPTS));
    }

    public static boolean knowsPair(List<String> columns) {
        return has(columns, PROMPTS) && has(columns, REPLIES);
    }

    private static boolean has(List<String> columns, List<String> wanted) {
        return columns.stream().map(Field::normal).anyMatch(wanted::contains);
    }

    /** Reads a {@linkplain Field#relaxed relaxed} row. */
    static List<Message> messages(Field row, ParseSettings settings) throws BadRowException {
        return new RowSchemas(row, settings).read();
    }

    private List<Message> read() throws BadRowException {
        if (!readMapped()) {
            readKnown();
        }
        List<Field> mapped = settings.columns().find("system", row);
        String system = mapped.isEmpty() ? row.first(SYSTEMS).textOrJson() : joined(mapped);
        if (!system.isBlank() && !startsWith(Message.SYSTEM) && !startsWith(Message.TEXT)) {
            messages.add(0, new Message(Message.SYSTEM, system));
        }
        if (messages.size() > 1
                && messages.stream().anyMatch(turn -> turn.role().equals(Message.TEXT))) {
            throw new BadRowException(
                    "unknown_role", "a turn has the role 'text'. Use system, user, assistant or tool.");
        }
        for (String kind : MEDIA) {
            Field files = row.first(List.of(kind, kind + "s"));
            if (!files.isEmpty()
                    && messages.stream().anyMatch(turn -> turn.content().contains("<" + kind + ">"))) {
                throw Turns.media(files.path(), kind);
            }
        }
        return messages;
    }

    private boolean readMapped() throws BadRowException {
        ColumnMapping columns = settings.columns();
        List<Field> list = columns.find("messages", row);
        List<Field> prompt = columns.find("prompt", row);
        List<Field> reply = columns.find("reply", row);
        List<Field> text = columns.find(TEXT, row);
        if (!list.isEmpty()) {
            for (Field field : list) {
                addTurns(field.unquoted());
            }
            requireReply(list.get(0));
        } else if (!prompt.isEmpty() && (!reply.isEmpty() || settings.questionsOnly())) {
            addPrompt(prompt);
            addReply(reply);
        } else if (!text.isEmpty()) {
            addDocument(text);
        }
        return !messages.isEmpty();
    }

    private void readKnown() throws BadRowException {
        Field list = row.first(LISTS).unquoted();
        Field prompt = row.first(PROMPTS);
        Field chosen = row.first(CHOSEN);
        Field reply =
                chosen.isEmpty() && (!chosen.exists() || row.first(REPLIES).exists()) ? row.first(REPLIES) : chosen;
        if (prompt.get("messages").isList()) {
            list = prompt.get("messages");
        }
        if (isWholeConversation(chosen.unquoted())) {
            addTurns(chosen.unquoted());
            requireReply(chosen);
        } else if (!list.isEmpty()) {
            addTurns(list);
            if (!messages.get(messages.size() - 1).isReply() && !reply.isEmpty()) {
                addReply(List.of(reply));
            }
            requireReply(list);
        } else if (prompt.isEmpty()
                && SPEAKER.matcher(chosen.value().asText("")).lookingAt()) {
            addTranscript(chosen);
        } else if (prompt.isEmpty() && reply.isEmpty() && !row.get(TEXT).isEmpty()) {
            addDocument(List.of(row.get(TEXT)));
        } else if (prompt.exists() && (reply.exists() || settings.questionsOnly())) {
            addHistory(row.get("history").unquoted());
            Field context = row.first(prompt.path().equals("input") ? List.of("context") : CONTEXTS);

            addPrompt(context.isEmpty() ? List.of(prompt) : List.of(prompt, context));
            addReply(List.of(reply));
        } else if (list.exists() || (row.get(TEXT).exists() && row.get(TEXT).isEmpty())) {
            throw noReply(list.exists() ? list : row.get(TEXT));
        } else {
            throw unknown();
        }
    }

    private static boolean isWholeConversation(Field chosen) throws BadRowException {
        return chosen.isList()
                && chosen.items().size() > 1
                && Turns.isTurn(chosen.items().get(0))
                && !Turns.read(chosen).get(0).isReply();
    }

    private void addTurns(Field list) throws BadRowException {
        List<Message> turns = Turns.read(list);
        for (int i = 0; i < turns.size(); i++) {
            Message turn = turns.get(i);
            if (turn.isReply() && turn.content().isBlank() && turn.toolCalls().isEmpty() && !settings.questionsOnly()) {
                throw new BadRowException(
                        "no_reply",
                        list.items().get(i).path()
                                + " is a reply with no content. Give it text, or leave the row out.");
            }
        }
        messages.addAll(turns);
    }

    private void addHistory(Field history) throws BadRowException {
        if (holdsTurns(history)) {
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

    private void addPrompt(List<Field> parts) throws BadRowException {
        if (parts.get(0).isList() && holdsTurns(parts.get(0))) {
            addTurns(parts.get(0));
            return;
        }
        String text = joined(parts);
        if (text.isEmpty()) {
            throw new BadRowException("no_prompt", name(parts.get(0)) + " is empty. Fill it in, or leave the row out.");
        }
        messages.add(new Message(Message.USER, text));
    }

    private void addReply(List<Field> parts) throws BadRowException {
        if (settings.questionsOnly()) {
            return;
        }
        if (holdsTurns(parts.get(0))) {
            addTurns(parts.get(0));
            requireReply(parts.get(0));
        } else {
            messages.add(new Message(Message.ASSISTANT, filled(parts)));
        }
    }

    private void addDocument(List<Field> parts) throws BadRowException {
        messages.add(new Message(Message.TEXT, filled(parts)));
    }

    private void addTranscript(Field transcript) throws BadRowException {
        String text = transcript.text();
        ArrayNode turns = Json.MAPPER.createArrayNode();
        Matcher speaker = SPEAKER.matcher(text);
        for (boolean more = speaker.find(); more; ) {
            ObjectNode turn = turns.addObject().put("role", speaker.group(1));
            int start = speaker.end();
            more = speaker.find();
            turn.put("content", text.substring(start, more ? speaker.start() : text.length()));
        }
        addTurns(new Field(transcript.path(), turns));
        requireReply(transcript);
    }

    private void requireReply(Field list) throws BadRowException {
        if (messages.isEmpty()
                || (!settings.questionsOnly() && messages.stream().noneMatch(Message::isReply))) {
            throw new BadRowException(
                    "no_reply", name(list) + " has no reply to learn from. Add an assistant turn with text.");
        }
    }

    private boolean startsWith(String role) {
        return messages.get(0).role().equals(role);
    }

    private static boolean holdsTurns(Field field) {
        return field.value().isContainerNode()
                && !field.isEmpty()
                && Turns.isTurn(field.items().get(0));
    }

    private static String filled(List<Field> parts) throws BadRowException {
        String text = joined(parts);
        if (text.isEmpty()) {
            throw noReply(parts.get(0));
        }
        return text;
    }

    private static String joined(List<Field> parts) throws BadRowException {
        List<String> texts = new ArrayList<>();
        for (Field part : parts) {
            if (!part.isEmpty()) {
                texts.add(part.text());
            }
        }
        return String.join("\n\n", texts);
    }

    private static String name(Field field) {
        return field.path().matches("\\d+") ? "column " + field.path() : field.path();
    }

    private static BadRowException noReply(Field field) {
        return new BadRowException(
                "no_reply",
                name(field) + " is empty, so there is nothing to learn from. Fill it in, or leave the row out.");
    }

    private BadRowException unknown() {
        String names = row.value().properties().stream()
                .map(field -> Field.normal(field.getKey()))
                .distinct()
                .limit(NAMES_SHOWN)
                .map(BadRowException::quote)
                .collect(Collectors.joining(", "));
        return new BadRowException(
                "unknown_fields",
                (names.isEmpty() ? "the row has no fields" : "the fields " + names + " make no known kind of row")
                        + ". Say where the text is with --columns prompt=FIELD,reply=FIELD.");
    }
}
