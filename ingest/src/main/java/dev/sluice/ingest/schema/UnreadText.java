package dev.sluice.ingest.schema;

import static dev.sluice.ingest.schema.ColumnMapping.joined;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Iterables;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the fields of a row that hold text which its conversation lacks, and the {@code --columns} that reads each. */
final class UnreadText {
    /** What is no text: a number, a date, a flag, an address or a hash. */
    private static final Pattern NO_TEXT =
            Pattern.compile("(?i)[-+]?+[\\d.,]*+(?:e[-+]?\\d+)?+%?|\\d{1,4}[-/.]\\d\\d?[-/.]\\d{1,4}([ t][-+\\d:.z ]*)?"
                    + "|true|false|none|null|nan|[a-z\\d]{2,8}://\\S+|[-\\da-f]{16,}");

    /** Three words, or six characters of a script with no spaces, are more than a label. */
    private static final Pattern PHRASE = Pattern.compile("\\s\\S++\\s++\\S|[\\u0E00-\\u0EFF\\u2E80-\\u9FFF]{6}");

    private static final Pattern TURN_NUMBER = Pattern.compile("\\[\\d+]");
    private static final int NAMES_REMEMBERED = 1000;
    private static final int NAME_CHARS = 100;
    private static final int LINES_COMPARED = 10;
    private static final int ITEMS_EXAMINED = 20;

    /** How many strings, lists and objects of one row are looked at. This bounds the time that it takes. */
    private static final int VALUES_EXAMINED = 500;

    /** What a field's name says of it. */
    private enum Hint {
        /** Often the name of a data set or of a class, but at times what is to be translated or done. */
        LABEL("source|src|task|topic|subject|name|file|label|model|role|format|type|mode"),
        METADATA(
                "(.*_)?(id|ids|uuid|hash|url|urls|uri|link|path|file|filename|source|src|origin|dataset|subset|split"
                        + "|category|categories|subcategory|topic|topics|subject|domain|task|type|tag|tags|keywords|label|labels"
                        + "|score|scores|rating|lang|language|license|licence|author|model|generator|name|date|time|timestamp"
                        + "|created|version|meta|metadata|citation|config|configs|group|status|object|role|level|difficulty"
                        + "|fingerprint|tier|format|mode)|(native_)?(finish|stop|done)_?reason|incomplete_details|schemaversion"
                        + "|cache_control|logprobs|thought_?signature|tool_choice|(.*_)?rejected(_.*)?|non_preferred_output|(score|rating)_.*"),
        REASONING(
                "(.*_)?(reasoning|thinking|think|thought|thoughts|cot|rationale|explanation|scratchpad|trace|steps)(_.*)?"),
        OPTIONS(String.join("|", FieldNames.OPTIONS)),
        REPLY("(.*_)?(" + String.join("|", FieldNames.REPLIES) + "|chosen)s?(_?\\d+|_[a-z])?"),
        OPERAND("[a-e]"),
        OTHER("(?s).*");

        private final Pattern names;

        Hint(String names) {
            this.names = Pattern.compile(names);
        }

        static Hint of(String name) {
            return Stream.of(values())
                    .filter(hint -> hint.names.matcher(name).matches())
                    .findFirst()
                    .orElseThrow();
        }
    }

    private final Map<String, Hint> hints = new HashMap<>();
    private final List<String> read = new ArrayList<>();
    private int examined;

    /** The path of each such field. One inside a turn has no number, as in messages[].note. */
    Set<String> find(RowReading reading) {
        examined = 0;
        read.clear();
        reading.parts.values().forEach(paths -> paths.forEach(path -> read.add(Field.normal(path))));
        Set<String> unread = new LinkedHashSet<>();
        reading.row.value().forEachEntry((name, value) -> {
            // A relaxed row has each field under its normal name too.
            if (!read.contains(name) && name.equals(Field.normal(name))) {
                findIn(name, new Field(name, value), reading, unread::add);
            }
        });
        Consumer<String> inTurn = path -> unread.add(TURN_NUMBER.matcher(path).replaceAll("[]"));
        reading.extras.forEach(extra -> findIn(lastName(extra.path()), extra, reading, inTurn));
        return unread;
    }

    /** A path goes as far as {@code --columns} needs it, which is not into a list. */
    private void findIn(String name, Field given, RowReading reading, Consumer<String> into) {
        // Beside a text alone, a label is the answer.
        Hint hint = name.equals("label") && reading.isDocument() ? Hint.REPLY : hint(name);
        String path = Field.normal(given.path());
        if (hint == Hint.METADATA || read.contains(path) || examined++ >= VALUES_EXAMINED) {
            return;
        }
        Field field = given.unquoted();
        if (field.value().isObject()) {
            field.value().forEachEntry((inner, value) -> findIn(Field.normal(inner), field.get(inner), reading, into));
        } else if (field.isList() && read.stream().noneMatch(other -> other.startsWith(path + "."))) {
            // Long lists are alike throughout, and must not use up the row's share.
            for (JsonNode item : Iterables.limit(field.value(), ITEMS_EXAMINED)) {
                findIn(name, new Field(path + "[]", item), reading, inner -> into.accept(given.path()));
            }
        } else if (isText(field.value(), hint)
                && !isCovered(field.value().asText().strip(), hint, reading)) {
            into.accept(given.path());
        }
    }

    private static boolean isText(JsonNode value, Hint hint) {
        String text = value.asText("").strip();
        return switch (hint) {
            case LABEL -> PHRASE.matcher(text).find();
            case OPTIONS, OPERAND, REPLY -> !text.isEmpty() && !value.isBoolean();
            default ->
                value.isTextual() && (isProse(text) || !NO_TEXT.matcher(text).matches());
        };
    }

    /** A short cut past {@link #NO_TEXT}, in which only a date has a space. */
    private static boolean isProse(String text) {
        return text.indexOf(' ') > 0 && !Character.isDigit(text.charAt(0));
    }

    private Hint hint(String name) {
        if (hints.size() > NAMES_REMEMBERED) {
            hints.clear();
        }
        return name.length() > NAME_CHARS ? Hint.OTHER : hints.computeIfAbsent(name, Hint::of);
    }

    /** Whether the conversation holds the text, or the text is the conversation in some template. */
    private static boolean isCovered(String text, Hint hint, RowReading reading) {
        // A prompt lists every option, so it cannot vouch for a second answer.
        if (hint == Hint.REPLY && reading.schema.equals(RowSchemas.CHOICE)) {
            return Excerpts.holds(
                    reading.messages.get(reading.last(Message.ASSISTANT)).content(), text);
        }
        boolean rendered = text.length() > 12; // No template is shorter.
        for (Message turn : reading.messages) {
            if (Excerpts.holds(turn.content(), text)
                    || Excerpts.holds(turn.reasoning(), text)
                    || text.equals(turn.name())) {
                return true;
            }
            rendered = rendered && (turn.role().equals(Message.SYSTEM) || holdsLines(text, turn.content()));
        }
        return (rendered && !reading.isDocument()) || Excerpts.holds(reading.tools(), text);
    }

    /** A prompt's fields may have been joined otherwise, so its first lines are sought one by one. */
    private static boolean holdsLines(String text, String content) {
        String[] lines = content.split("\n", LINES_COMPARED + 1);
        return Iterables.all(
                Iterables.limit(Arrays.asList(lines), LINES_COMPARED), line -> Excerpts.holds(text, line.strip()));
    }

    private static String lastName(String path) {
        return path.substring(path.lastIndexOf('.') + 1);
    }

    /** What to do so that the field is read. */
    String remedy(String path, RowReading reading) {
        Hint hint = hint(Field.normal(lastName(path)));
        if (!reading.extras.isEmpty() && !reading.row.find(path).exists()) {
            return "move its text into the turn's " + (hint == Hint.REASONING ? "reasoning_content." : "content.");
        }
        return "use " + option(path, hint, reading);
    }

    private static String option(String path, Hint hint, RowReading reading) {
        ColumnMapping columns = reading.columns;
        List<String> field = List.of(path);
        if (reading.isDocument()) {
            List<String> text = reading.parts.getOrDefault("text", List.of());
            return columns.with(Map.of("text", joined(text, field))) + " or, if it is the reply, --columns prompt="
                    + String.join("+", text) + ",reply=" + path;
        }
        boolean pair = reading.schema.equals(RowSchemas.PAIR);
        if (pair && hint == Hint.OPTIONS) {
            return columns.adding("choices", path);
        }
        String apart = columns.adding(hint == Hint.REASONING ? "reasoning" : "context", path);
        if (!pair && hint == Hint.REPLY) {
            return "--columns prompt=FIELD,reply=" + path + " if it is the reply.";
        }
        if (!pair || !reading.row.find(path).value().isTextual()) {
            return hint == Hint.REASONING ? apart : apart + " if it belongs to the prompt.";
        }
        List<String> prompt = reading.parts.getOrDefault("prompt", List.of());
        List<String> reply = reading.parts.getOrDefault("reply", List.of());
        boolean turns = reading.row.find(reply.get(0)).unquoted().value().isContainerNode();
        return switch (hint) {
            case REASONING ->
                turns
                        ? apart
                        : columns.withPair(prompt, joined(field, reply)) + " or, to keep it apart as a trace, " + apart;
            case REPLY -> columns.withPair(prompt, joined(reply, field));
            default ->
                columns.withPair(joined(prompt, field), reply) + " or, if it is the reply, "
                        + columns.withPair(prompt, field);
        };
    }
}
