package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds a list of turns in whatever it was saved as: a cell, an object, parallel lists or a transcript. */
final class TurnLists {
    static final List<String> INNER = List.of("messages", "conversations", "conversation", "contents");

    /** Where the answers of OpenAI's, Gemini's and Bedrock's APIs hold their turns. */
    private static final List<String> RESPONSES = FieldNames.of(
            "/choices/0/message /body/choices/0/message /candidates/0/content /output/message /output /message");

    /** The markers in Anthropic's preference transcripts. */
    private static final Pattern SPEAKER = Pattern.compile("(?:^\\s*|\n\n)(Human|Assistant): ?");

    private static final Pattern PRINTED_TURNS =
            Pattern.compile("\\[\\{['\"](role|from)['\"]: ?['\"](system|user|human|assistant|gpt)['\"]");

    private TurnLists() {}

    /** The turns, each still to be read. */
    static List<Field> items(Field list) {
        if (!list.value().isObject()) {
            return list.items();
        }
        if (list.fills(INNER)) {
            return list.first(INNER).unquoted().items();
        }
        return list.first(Turns.ROLE).isList() ? transposed(list).items() : list.items();
    }

    /** The datasets library's Sequence turns a list of objects into an object of lists. */
    private static Field transposed(Field lists) {
        ArrayNode turns = Json.MAPPER.createArrayNode();
        for (Map.Entry<String, JsonNode> list : lists.value().properties()) {
            for (int i = 0; list.getValue().isArray() && i < list.getValue().size(); i++) {
                ObjectNode turn = i < turns.size() ? (ObjectNode) turns.get(i) : turns.addObject();
                turn.set(list.getKey(), list.getValue().get(i));
            }
        }
        return new Field(lists.path(), turns);
    }

    static boolean holdsTurns(Field field) {
        List<Field> items = field.value().isContainerNode() ? items(field) : List.of();
        Field first = items.isEmpty() ? null : items.get(0).unquoted();
        return first != null && (first.first(Turns.ROLE).exists() || Turns.isItem(first));
    }

    /** Stricter than {@link #holdsTurns}, for a value that may well be something else: every item must be a turn. */
    private static boolean isChat(Field field) {
        return holdsTurns(field) && items(field).stream().map(Field::unquoted).allMatch(Turns::isWellFormed);
    }

    static boolean isChatWithUser(Field field) {
        return isChat(field) && Iterables.any(items(field), turn -> Message.USER.equals(Turns.role(turn.unquoted())));
    }

    static boolean isWholeConversation(Field chosen) {
        return holdsTurns(chosen) && items(chosen).size() > 1 && !startsWithReply(chosen);
    }

    private static boolean startsWithReply(Field list) {
        Field first = items(list).get(0).unquoted();
        return Turns.isItem(first) || Turns.role(first).equals(Message.ASSISTANT);
    }

    /**
     * The turns that a prompt or a reply spells as text; any other text as it is. A reply that spells a whole
     * conversation is what its prompt asked for, and stays text.
     */
    static Field inCell(Field cell, boolean reply) {
        if (!cell.value().isTextual()) {
            return cell;
        }
        Field spelt = cell.unquoted();
        if (spelt.value().isTextual()) {
            String text = cell.value().asText();
            if (text.startsWith("[{")
                    && PRINTED_TURNS.matcher(text).lookingAt()
                    && (!text.contains("}]") || (!reply && text.endsWith("}]")))) {
                throw new BadRowException(
                        "not_a_turn",
                        cell.name() + " starts a list of turns that is cut short or damaged. Save the table again.");
            }
            return cell;
        }
        // A lone call in JSON is a common reply, so a list needs a turn with a role.
        boolean turns = isChat(spelt) && !Iterables.all(items(spelt), item -> Turns.isItem(item.unquoted()));
        return turns && (!reply || startsWithReply(spelt)) ? spelt : cell;
    }

    /** The turns in an API's answer, even in a cell; anything else as it is. */
    static Field inResponse(Field reply) {
        JsonNode answer = reply.unquoted().value();
        for (String pointer : answer.isObject() ? RESPONSES : List.<String>of()) {
            Field inner = new Field(reply.path() + pointer.replace('/', '.'), answer.at(pointer));
            if (reply.value().isObject() ? holdsTurns(inner) : isChat(inner) && startsWithReply(inner)) {
                return inner;
            }
        }
        return reply;
    }

    static Field turn(String role, Field content) {
        return new Field(content.path(), Json.object().put("role", role).set("content", content.value()));
    }

    static boolean isTranscript(Field field) {
        return field.value().isTextual()
                && SPEAKER.matcher(field.value().asText()).lookingAt();
    }

    static Field ofTranscript(Field transcript) {
        String text = transcript.text();
        ArrayNode turns = Json.MAPPER.createArrayNode();
        Matcher speaker = SPEAKER.matcher(text);
        for (boolean more = speaker.find(); more; ) {
            ObjectNode turn = turns.addObject().put("role", speaker.group(1));
            int start = speaker.end();
            more = speaker.find();
            turn.put("content", text.substring(start, more ? speaker.start() : text.length()));
        }
        return new Field(transcript.path(), turns);
    }
}
