package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Finds the fields of a row that hold text which its conversation lacks, and the {@code --columns} that reads each. */
final class UnreadText {
    /** Fewer words are a name or a label. */
    private static final int PROSE_WORDS = 6;

    private static final int NAMES_REMEMBERED = 1000;
    private static final int NAME_CHARS = 100;
    private static final int LINES_COMPARED = 10;
    private static final int ITEMS_EXAMINED = 20;

    /** How many strings, lists and objects of one row are looked at. This bounds the time that it takes. */
    private static final int VALUES_EXAMINED = 500;

    /** What a field's name says of it. */
    private enum Hint {
        METADATA("(.*_)?(id|ids|uuid|hash|url|urls|uri|link|path|file|filename|source|src|origin|dataset|subset|split"
                + "|category|categories|subcategory|topic|topics|subject|domain|task|type|tag|tags|keywords|label|labels"
                + "|score|scores|rating|lang|language|license|licence|author|model|generator|name|date|time|timestamp"
                + "|created|version|meta|metadata|citation|config|configs)|(.*_)?rejected(_.*)?|non_preferred_output"),
        REASONING(
                "(.*_)?(reasoning|thinking|think|thought|thoughts|cot|rationale|explanation|scratchpad|trace|steps)(_.*)?"),
        OPTIONS(String.join("|", FieldNames.OPTIONS)),
        REPLY("(.*_)?(" + String.join("|", FieldNames.REPLIES) + "|chosen)s?(_?\\d+|_[a-z])?"),
        OTHER("(?s).*");

        private final Pattern names;

        Hint(String names) {
            this.names = Pattern.compile(names);
        }
    }

    private final Map<String, Hint> hints = new LinkedHashMap<>();
    private int examined;

    /** Gives the path of each such field. */
    void find(RowReading reading, Consumer<String> into) {
        examined = 0;
        Field row = reading.row();
        for (Map.Entry<String, JsonNode> field : row.value().properties()) {
            String name = field.getKey();
            // A relaxed row has each field under its normal name too.
            if (!isRead(name, reading) && name.equals(Field.normal(name))) {
                String path = unreadIn(name, row.get(name), reading);
                if (path != null) {
                    into.accept(path);
                }
            }
        }
    }

    private static boolean isRead(String name, RowReading reading) {
        for (List<String> paths : reading.parts().values()) {
            for (String path : paths) {
                if (Field.normal(path).equals(name)) {
                    return true;
                }
            }
        }
        return false;
    }

    /** The path of the first unread text: as far as {@code --columns} can name it, which is not into a list. */
    private @Nullable String unreadIn(String name, Field given, RowReading reading) {
        Hint hint = hint(name);
        if (hint == Hint.METADATA
                || !(given.value().isTextual() || given.value().isContainerNode())
                || examined++ >= VALUES_EXAMINED) {
            return null;
        }
        Field field = given.unquoted();
        if (field.value().isObject() && hint != Hint.OPTIONS) {
            for (Map.Entry<String, JsonNode> inner : field.value().properties()) {
                String path = unreadIn(Field.normal(inner.getKey()), field.get(inner.getKey()), reading);
                if (path != null) {
                    return given.value().isObject() ? path : given.path();
                }
            }
            return null;
        }
        if (field.isList()) {
            // Long lists are alike throughout, and must not use up the row's share.
            boolean unread = field.items().stream()
                    .limit(ITEMS_EXAMINED)
                    .anyMatch(item -> unreadIn(name, item, reading) != null);
            return unread ? given.path() : null;
        }
        String text = field.value().isTextual() ? field.value().asText().strip() : "";
        int least = hint == Hint.OPTIONS ? 1 : hint == Hint.REASONING ? 2 : PROSE_WORDS;
        return hasWords(text, least) && !isCovered(text, reading) ? given.path() : null;
    }

    private Hint hint(String name) {
        Hint known = name.length() > NAME_CHARS ? Hint.OTHER : hints.get(name);
        if (known != null) {
            return known;
        }
        Hint hint = List.of(Hint.values()).stream()
                .filter(one -> one.names.matcher(name).matches())
                .findFirst()
                .orElseThrow();
        if (hints.size() < NAMES_REMEMBERED) {
            hints.put(name, hint);
        }
        return hint;
    }

    /** In a script with no spaces, two characters count as a word. */
    private static boolean hasWords(String text, int least) {
        int halves = 0;
        boolean counted = false;
        for (int i = 0; i < text.length() && halves < 2 * least; i++) {
            char c = text.charAt(i);
            if (Character.isWhitespace(c)) {
                counted = false;
            } else if (Character.isLetter(c) && (c >= '\u2E80' || (c >= '\u0E00' && c <= '\u0EFF'))) {
                halves++;
            } else if (!counted && (Character.isLetter(c) || (least < PROSE_WORDS && Character.isDigit(c)))) {
                halves += 2;
                counted = true;
            }
        }
        return halves >= 2 * least;
    }

    /** Whether the conversation holds the text, or the text is the conversation in some template. */
    private static boolean isCovered(String text, RowReading reading) {
        boolean rendered = true;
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
            return "--columns " + columns.with(Map.of("text", joined(text, List.of(path))));
        }
        boolean pair = reading.schema().equals(RowSchemas.PAIR);
        boolean plain = pair && reading.row().find(path).value().isTextual();
        List<String> prompt = reading.parts().getOrDefault("prompt", List.of());
        List<String> reply = reading.parts().getOrDefault("reply", List.of());
        if (hint == Hint.REASONING) {
            String asTrace = "--columns " + columns.with(Map.of("reasoning", columns.plus("reasoning", path)));
            if (!plain || reading.row().find(reply.get(0)).unquoted().value().isContainerNode()) {
                return asTrace;
            }
            parts.put("prompt", prompt);
            parts.put("reply", joined(List.of(path), reply));
            return "--columns " + columns.with(parts) + " or, to keep it apart as a trace, " + asTrace;
        }
        if (pair && hint == Hint.OPTIONS) {
            parts.put("choices", List.of(path));
        } else if (plain) {
            parts.put("prompt", hint == Hint.REPLY ? prompt : joined(prompt, List.of(path)));
            parts.put("reply", hint == Hint.REPLY ? joined(reply, List.of(path)) : reply);
        } else {
            parts.put("context", columns.plus("context", path));
        }
        return "--columns " + columns.with(parts);
    }

    private static List<String> joined(List<String> first, List<String> second) {
        List<String> all = new ArrayList<>(first);
        all.addAll(second);
        return all;
    }
}
