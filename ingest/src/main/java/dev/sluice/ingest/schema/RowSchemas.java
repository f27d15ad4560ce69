package dev.sluice.ingest.schema;

import static dev.sluice.ingest.schema.FieldNames.CHOSEN;
import static dev.sluice.ingest.schema.FieldNames.LISTS;
import static dev.sluice.ingest.schema.FieldNames.PROMPTS;
import static dev.sluice.ingest.schema.FieldNames.REPLIES;
import static dev.sluice.ingest.schema.FieldNames.TEXT;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Message;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The kinds of row. The first in {@link #TABLE} that takes a row gives its conversation. */
public final class RowSchemas {
    static final String PAIR = "prompts and replies";
    static final String PREFERENCE = "preferences";
    static final String CHOICE = "multiple choice";

    private static final String CHAT = "conversations";
    private static final String DOCUMENT = "documents";
    private static final List<String> ONE_TURN = List.of(TEXT, "content", "value", "message", "utterance");
    /** Where SWE-bench and LiveCodeBench have their questions. */
    private static final List<String> BENCHMARK_QUESTIONS = FieldNames.of("problem_statement question_content");

    private static final int NAMES_SHOWN = 12;

    /**
     * @param name what users are told that the rows were read as
     * @param reader adds the row's turns; or adds nothing and returns false, if the row is of another kind
     */
    private record Schema(String name, Predicate<RowReading> reader) {}

    private static final List<Schema> TABLE = List.of(
            new Schema(CHAT, RowSchemas::mappedConversation),
            new Schema(CHOICE, MultipleChoice::readMapped),
            new Schema(PAIR, RowSchemas::mappedPair),
            new Schema(DOCUMENT, reading -> reading.addDocument(reading.mapped(TEXT))),
            new Schema(PREFERENCE, RowSchemas::chosenConversation),
            new Schema(CHAT, RowSchemas::conversation),
            new Schema(CHOICE, MultipleChoice::read),
            new Schema(PAIR, RowSchemas::benchmarkQuestion),
            new Schema(DOCUMENT, RowSchemas::document),
            new Schema(PAIR, RowSchemas::pair),
            new Schema(CHAT, RowSchemas::conversationUnderAnyName));

    private RowSchemas() {}

    /** Whether a table with these columns can be read with no mapping. */
    static boolean knows(List<String> columns, boolean questionsOnly) {
        return knowsPair(columns)
                || namesConversation(columns)
                || has(columns, CHOSEN)
                || (has(columns, Turns.ROLE) && has(columns, ONE_TURN))
                || has(columns, List.of(TEXT))
                || (questionsOnly && (has(columns, PROMPTS) || has(columns, BENCHMARK_QUESTIONS)));
    }

    public static boolean knowsPair(List<String> columns) {
        return (has(columns, PROMPTS) && has(columns, REPLIES))
                || MultipleChoice.knows(columns.stream().map(Field::normal).toList());
    }

    public static boolean namesConversation(List<String> columns) {
        return has(columns, LISTS) || has(columns, List.of("contents"));
    }

    private static boolean has(List<String> columns, List<String> wanted) {
        return columns.stream().map(Field::normal).anyMatch(wanted::contains);
    }

    static RowReading read(RowReading reading) {
        Field row = reading.row;
        reading.columns.noteFields(row);
        reading.mapped("tools").forEach(reading::offerTools);
        reading.offerTools(row.first(FieldNames.TOOLS));
        for (Schema schema : TABLE) {
            if (schema.reader.test(reading)) {
                reading.schema = schema.name;
                addSharedParts(reading);
                RowChecks.check(reading);
                return reading;
            }
        }
        if (!reading.mapped("prompt").isEmpty()) {
            throw new BadRowException(
                    "no_reply", "the row lacks the reply that --columns names. Fill it in, or leave the row out.");
        }
        throw unknown(row);
    }

    /** What a row of any kind may have beside its turns. */
    private static void addSharedParts(RowReading reading) {
        Field row = reading.row;
        TurnMasks.applyList(reading);
        reading.use("id", reading.mapped("id"));
        reading.addContext(reading.use("context", reading.mapped("context")));
        reading.addReasoning(reading.use("reasoning", reading.mapped("reasoning")));
        List<Field> system = reading.mapped("system");
        reading.addSystem(system.isEmpty() ? List.of(row.first(FieldNames.SYSTEMS)) : system);
        if (row.value().has("input")) {
            reading.addSystem(List.of(row.get("instructions"))); // The Responses API's name for it.
            reading.offerTools(row.get("input").get("tools"));
        }
    }

    private static boolean mappedConversation(RowReading reading) {
        List<Field> lists = reading.use("messages", reading.mapped("messages"));
        lists.forEach(list -> reading.addTurns(list.unquoted()));
        if (!lists.isEmpty()) {
            reading.requireReply(lists.get(0));
        }
        return !lists.isEmpty();
    }

    private static boolean mappedPair(RowReading reading) {
        List<Field> prompt = reading.mapped("prompt");
        List<Field> reply = reading.mapped("reply");
        if (prompt.isEmpty() || (reply.isEmpty() && !reading.questionsOnly)) {
            return false;
        }
        // A row that lacks some of the named fields may be of another file than the one that they were named for.
        if (reply.isEmpty() || !reading.columns.hasAll("prompt", prompt)) {
            Field usual = reading.row.first(PROMPTS);
            boolean asUsual =
                    prompt.equals(List.of(usual)) && (reply.isEmpty() || reply.equals(List.of(reply(reading.row))));
            if (asUsual && OptionList.in(reading.row).isPresent()) {
                return false;
            }
            if (reply.isEmpty() && usual.value().isTextual()) {
                prompt = Stream.concat(prompt.stream(), PromptFields.around(usual, reading.row).stream())
                        .distinct()
                        .toList();
            }
        }
        Field history = reading.row.get("history").unquoted();
        boolean exchanges = history.value().path(0).isArray() || TurnLists.holdsTurns(history);
        if (exchanges && prompt.stream().noneMatch(field -> field.path().startsWith("history"))) {
            reading.addHistory(reading.use("history", history));
        }
        reading.addPrompt(reading.use("prompt", prompt));
        reading.addReply(reading.use("reply", reply));
        if (!reply.isEmpty() && prompt.get(0).path().endsWith(".0")) {
            noteLaterTurns(ImmutableList.copyOf(Iterables.concat(prompt, reply)), reading);
        }
        return true;
    }

    /** A list that gives both the prompt and the reply may be a whole conversation. */
    private static void noteLaterTurns(List<Field> named, RowReading reading) {
        String list = named.get(0).path().replaceFirst("\\.0$", "");
        if (named.stream().allMatch(field -> field.path().startsWith(list + "."))
                && reading.row.find(list + "." + named.size()).exists()) {
            reading.caveats.add(
                    list
                            + " has more items than --columns names, and they are not read. If they are turns, make them messages.");
        }
    }

    /** The chosen reply holds the whole conversation, as turns or as one of Anthropic's transcripts. */
    private static boolean chosenConversation(RowReading reading) {
        Field row = reading.row;
        Field chosen = row.first(CHOSEN).unquoted();
        boolean transcript = TurnLists.isTranscript(chosen) && !row.fills(PROMPTS) && !row.fills(LISTS);
        if (!transcript && !TurnLists.isWholeConversation(chosen)) {
            return false;
        }
        reading.use("messages", chosen);
        reading.addTurns(transcript ? TurnLists.ofTranscript(chosen) : chosen);
        reading.requireReply(chosen);
        return true;
    }

    private static boolean conversation(RowReading reading) {
        Field row = reading.row;
        Field prompt = row.first(PROMPTS);
        Field list = prompt.get("messages").isList() ? prompt : row.first(LISTS).unquoted();
        // Prose under this name, beside a prompt and a reply, is what they are about.
        if (list.isEmpty() || (list.value().isTextual() && row.fills(PROMPTS) && row.fills(REPLIES))) {
            return false;
        }
        addConversation(list, reading);
        return true;
    }

    private static boolean conversationUnderAnyName(RowReading reading) {
        Field row = reading.row;
        Field found = null;
        for (Map.Entry<String, JsonNode> field : row.value().properties()) {
            Field list = row.get(field.getKey()).unquoted();
            String name = Field.normal(list.path());
            boolean gemini = list.isList() && list.value().path(0).has("parts");
            boolean otherPart =
                    PROMPTS.contains(name) || FieldNames.SYSTEMS.contains(name) || name.contains("rejected");
            if (otherPart || !(gemini || TurnLists.isChatWithUser(list))) {
                continue;
            }
            if (found == null || startsWith(list, found)) {
                found = list;
            } else if (!startsWith(found, list) && !reading.questionsOnly) {
                throw new BadRowException(
                        "unknown_fields",
                        found.path() + " and " + list.path()
                                + " hold different conversations. Put the better one of each"
                                + " row in a field named messages, or name one with --columns messages=FIELD.");
            }
        }
        if (found != null) {
            addConversation(found, reading);
        }
        return found != null;
    }

    private static boolean startsWith(Field turns, Field start) {
        return Iterables.elementsEqual(
                Iterables.limit(turns.value(), start.value().size()), start.value());
    }

    private static void addConversation(Field list, RowReading reading) {
        reading.addTurns(reading.use("messages", list));
        Field reply = reply(reading.row);
        List<Message> turns = reading.messages;
        if (!turns.isEmpty() && !turns.get(turns.size() - 1).isReply() && !reply.isEmpty()) {
            reading.addReply(List.of(reading.use("reply", reply)));
        }
        reading.requireReply(list);
        if (list.value().isObject()) {
            Field request = list.relaxed();
            reading.addSystem(List.of(request.first(FieldNames.SYSTEMS)));
            reading.offerTools(request.first(FieldNames.TOOLS));
        }
    }

    /** A benchmark may also list a row's questions, as texts like MT-Bench or as lists of turns like BFCL. */
    private static boolean benchmarkQuestion(RowReading reading) {
        if (!reading.questionsOnly) {
            return false;
        }
        Field row = reading.row;
        boolean isText = !row.fills(PROMPTS) && row.fills(BENCHMARK_QUESTIONS);
        Field asked = row.first(isText ? BENCHMARK_QUESTIONS : row.fills(PROMPTS) ? PROMPTS : List.of("turns"));
        Predicate<Field> asks = item -> item.value().isTextual() || (item.isList() && TurnLists.holdsTurns(item));
        if (!(isText || asked.isList()) || !asked.items().stream().allMatch(asks)) {
            return false;
        }
        reading.use("prompt", asked).items().stream()
                .filter(item -> !item.isEmpty())
                .forEach(item -> reading.addPrompt(List.of(item)));
        return !reading.messages.isEmpty();
    }

    private static boolean document(RowReading reading) {
        Field row = reading.row;
        boolean other =
                row.fills(PROMPTS) || !reply(row).isEmpty() || row.get(TEXT).isEmpty() || isOneTurn(row);
        return !other && reading.addDocument(List.of(row.get(TEXT)));
    }

    private static boolean pair(RowReading reading) {
        Field row = reading.row;
        Field prompt = row.first(PROMPTS);
        Field reply = reply(row);
        if (!prompt.exists() || !(reply.exists() || reading.questionsOnly)) {
            return false;
        }
        if (isData(prompt) || (isData(reply) && isData(TurnLists.inResponse(reply)) && !reading.questionsOnly)) {
            boolean hasText = row.find(prompt.firstValue()).value().isTextual();
            String columns = hasText
                    ? "prompt=" + prompt.firstValue() + ",reply=" + (reply.exists() ? reply : prompt).firstValue()
                    : "prompt=FIELD,reply=FIELD";
            throw (isData(prompt) ? prompt : reply).notText(", or name a text inside it, as in --columns " + columns);
        }
        boolean inContext = row.get("history").isEmpty() && TurnLists.isChatWithUser(row.get("context"));
        Field history = row.get(inContext ? "context" : "history").unquoted();
        if (!history.isEmpty()) {
            reading.addHistory(reading.use("history", history));
        }
        reading.addPrompt(reading.use("prompt", PromptFields.around(prompt, row)));
        reading.addReply(List.of(reply.exists() ? reading.use("reply", reply) : reply));
        return true;
    }

    private static boolean isData(Field field) {
        return !field.value().isEmpty() && !TurnLists.holdsTurns(field) && !ContentBlocks.areBlocks(field);
    }

    private static Field reply(Field row) {
        Field chosen = row.first(CHOSEN);
        Field reply = row.first(REPLIES);
        return chosen.isEmpty() && (!chosen.exists() || reply.exists()) ? reply : chosen;
    }

    private static boolean isOneTurn(Field row) {
        return !Turns.role(row).isEmpty() && row.first(ONE_TURN).exists();
    }

    private static BadRowException unknown(Field row) {
        if (isOneTurn(row)) {
            return new BadRowException(
                    "unknown_fields",
                    "the row is one turn, with a role. Gather each conversation's turns into one row, as messages,"
                            + " or score each as a document with --columns text=FIELD.");
        }
        boolean answered =
                row.value().findValuesAsText("role").stream().anyMatch(Set.of("assistant", "model")::contains);
        if (!row.fills(PROMPTS) && (answered || row.get("custom_id").exists())) {
            return new BadRowException(
                    "no_prompt",
                    "the row is an API's answer with no prompt, as in a batch's output."
                            + " Join each answer to its row of the request file, or name the prompt with --columns.");
        }
        Field list = row.first(LISTS);
        if (list.exists() || (row.get(TEXT).exists() && row.get(TEXT).isEmpty())) {
            return RowReading.noReply(list.exists() ? list : row.get(TEXT));
        }
        if (row.fills(List.of("input_ids", "token_ids", "prompt_token_ids"))) {
            return new BadRowException(
                    "unknown_fields",
                    "the row is already tokenised (input_ids), and Sluice needs its text."
                            + " Give it the data as it was before tokenising.");
        }
        String names = row.value().properties().stream()
                .map(field -> BadRowException.quote(Field.normal(field.getKey())))
                .distinct()
                .limit(NAMES_SHOWN)
                .collect(Collectors.joining(", "));
        return new BadRowException(
                "unknown_fields",
                (names.isEmpty() ? "the row has no fields" : "the fields " + names + " make no known kind of row")
                        + ". Say where the text is with --columns prompt=FIELD,reply=FIELD.");
    }
}
