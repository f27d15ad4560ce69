package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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

    private static final int NAMES_REMEMBERED = 1000;
    private static final int NAME_CHARS = 100;
    private static final int LINES_COMPARED = 10;
    private static final int ITEMS_EXAMINED = 20;

    /** How many strings, lists and objects of one row are looked at. This bounds the time that it takes. */
    private static final int VALUES_EXAMINED = 500;

    /** What a field's name says of it. */
    private enum Hint {
        /** Often the name of a data set or of a class, but at times what is to be translated or done. */
        LABEL("source|src|task|topic|subject"),
        METADATA("(.*_)?(id|ids|uuid|hash|url|urls|uri|link|path|file|filename|source|src|origin|dataset|subset|split"
                + "|category|categories|subcategory|topic|topics|subject|domain|task|type|tag|tags|keywords|label|labels"
                + "|score|scores|rating|lang|language|license|licence|author|model|generator|name|date|time|timestamp"
                + "|created|version|meta|metadata|citation|config|configs|group|status|object|role|level|difficulty"
                + "|fingerprint|tier|format|mode)|(finish|stop|done)_?reason|incomplete_details|schemaversion"
                + "|tool_choice|(.*_)?rejected(_.*)?|non_preferred_output"),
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

    private final Map<String, Hint> hints = new LinkedHashMap<>();
    private final List<String> read = new ArrayList<>();
    private int examined;

    /** Gives the path of each such field. */
    void find(RowReading reading, Consumer<String> into) {
        examined = 0;
        read.clear();
        reading.parts().values().forEach(paths -> paths.forEach(path -> read.add(Field.normal(path))));
        for (Map.Entry<String, JsonNode> field : reading.row().value().properties()) {
            String name = field.getKey();
            // A relaxed row has each field under its normal name too.
            if (!read.contains(name) && name.equals(Field.normal(name))) {
                findIn(name, reading.row().get(name), reading, into);
            }
        }
    }

    /** A path goes as far as {@code --columns} needs it, which is not into a list. */
    private void findIn(String name, Field given, RowReading reading, Consumer<String> into) {
        Hint hint = hint(name);
        String path = Field.normal(given.path());
        if (hint == Hint.METADATA || read.contains(path) || examined++ >= VALUES_EXAMINED) {
            return;
        }
        Field field = given.unquoted();
        if (field.value().isObject()) {
            field.value().forEachEntry((inner, value) -> findIn(Field.normal(inner), field.get(inner), reading, into));
        } else if (field.isList() && read.stream().noneMatch(other -> other.startsWith(path + "."))) {
            // Long lists are alike throughout, and must not use up the row's share.
            List<String> unread = new ArrayList<>();
            for (int i = 0; i < Math.min(ITEMS_EXAMINED, field.value().size()) && unread.isEmpty(); i++) {
                findIn(name, new Field(path + "[]", field.value().get(i)), reading, unread::add);
            }
            unread.stream().limit(1).forEach(item -> into.accept(given.path()));
        } else if (isText(field.value(), hint)
                && !isCovered(field.value().asText().strip(), reading)) {
            into.accept(given.path());
        }
    }

    private static boolean isText(JsonNode value, Hint hint) {
        String text = value.asText("").strip();
        return switch (hint) {
            case LABEL -> PHRASE.matcher(text).find();
            case OPTIONS, OPERAND -> !text.isEmpty();
            default -> value.isTextual() && !NO_TEXT.matcher(text).matches();
        };
    }

    private Hint hint(String name) {
        if (hints.size() > NAMES_REMEMBERED) {
            hints.clear();
        }
        return name.length() > NAME_CHARS ? Hint.OTHER : hints.computeIfAbsent(name, Hint::of);
    }

    /** Whether the conversation holds the text, or the text is the conversation in some template. */
    private static boolean isCovered(String text, RowReading reading) {
        boolean rendered = text.length() > 12; // No template is shorter.
        for (Message turn : reading.messages()) {
            if (Excerpts.holds(turn.content(), text) || Excerpts.holds(turn.reasoning(), text)) {
                return true;
            }
            // A prompt's fields may have been joined otherwise.
            rendered = rendered
                    && (turn.role().equals(Message.SYSTEM)
                            || turn.content()
                                    .lines()
                                    .limit(LINES_COMPARED)
                                    .allMatch(line -> Excerpts.holds(text, line.strip())));
        }
        return (rendered && !reading.isDocument()) || Excerpts.holds(reading.tools(), text);
    }

    /** What to add to the command so that the field is read. */
    String remedy(String path, RowReading reading) {
        ColumnMapping columns = reading.columns();
        Hint hint = hint(Field.normal(path.substring(path.lastIndexOf('.') + 1)));
        Map<String, List<String>> parts = new LinkedHashMap<>();
        if (reading.isDocument()) {
            List<String> text = reading.parts().getOrDefault("text", List.of());
            return "--columns " + columns.with(Map.of("text", joined(text, List.of(path))))
                    + " or, if it is the reply, --columns prompt=" + String.join("+", text) + ",reply=" + path;
        }
        boolean pair = reading.schema().equals(RowSchemas.PAIR);
        boolean plain = pair && reading.row().find(path).value().isTextual();
        List<String> prompt = reading.parts().getOrDefault("prompt", List.of());
        List<String> reply = reading.parts().getOrDefault("reply", List.of());
        if (hint == Hint.REASONING) {
            String asTrace = "--columns " + columns.adding("reasoning", path);
            if (!plain || reading.row().find(reply.get(0)).unquoted().value().isContainerNode()) {
                return asTrace;
            }
            parts.put("prompt", prompt);
            parts.put("reply", joined(List.of(path), reply));
            return "--columns " + columns.with(parts) + " or, to keep it apart as a trace, " + asTrace;
        }
        if (pair && hint == Hint.OPTIONS) {
            return "--columns " + columns.adding("choices", path);
        }
        parts.put("prompt", hint == Hint.REPLY ? prompt : joined(prompt, List.of(path)));
        parts.put("reply", hint == Hint.REPLY ? joined(reply, List.of(path)) : reply);
        return "--columns " + (plain ? columns.with(parts) : columns.adding("context", path));
    }

    private static List<String> joined(List<String> first, List<String> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }
}
