package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.sluice.ingest.io.BadRowException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The options of a multiple-choice row, and the ways in which an answer names one.
 *
 * @param fields where they were read
 * @param labels the row's own name for each; empty if it gives none
 * @param first the number by which an answer names the first
 */
record OptionList(List<Field> fields, List<String> texts, List<String> labels, int first) {
    private static final int MOST = 26;

    /** Options that have a column each: the first column's name ends in a or a digit, and the others count on. */
    private record Family(String stem, char start, int first) {
        String column(int index) {
            return stem + (start == 'a' ? String.valueOf((char) ('a' + index)) : String.valueOf(start - '0' + index));
        }
    }

    /** Each counts as the data set that made it common does: WinoGrande and Social IQa from 1, PIQA and COPA from 0. */
    private static final List<Family> FAMILIES = List.of(
            new Family("", 'a', 0),
            new Family("option_", 'a', 0),
            new Family("option", 'a', 0),
            new Family("choice_", 'a', 0),
            new Family("op", 'a', 0),
            new Family("answer_", 'a', 0),
            new Family("answer", 'a', 1),
            new Family("ending", '0', 0),
            new Family("option_", '0', 0),
            new Family("option", '0', 0),
            new Family("choice_", '0', 0),
            new Family("choice", '0', 0),
            new Family("option_", '1', 1),
            new Family("option", '1', 1),
            new Family("choice_", '1', 1),
            new Family("choice", '1', 0),
            new Family("sol", '1', 0));

    private static final List<String> FIRST_COLUMNS =
            FAMILIES.stream().map(family -> family.column(0)).toList();
    private static final Pattern MARK = Pattern.compile("\\(?([a-z])[).:]?|(-?\\d{1,4})(?:\\.0)?");
    private static final Pattern LETTERED = Pattern.compile("(?s)\\s*\\(?([A-Za-z]) ?[).:]\\s*(\\S.*)");
    private static final Pattern SECOND_MARK = Pattern.compile("[\\s(][Bb2][).:]");

    static boolean knows(List<String> columns) {
        return columns.stream().anyMatch(FieldNames.OPTIONS::contains)
                || FAMILIES.stream()
                        .anyMatch(family -> columns.contains(family.column(0)) && columns.contains(family.column(1)));
    }

    static Optional<OptionList> in(Field row) throws BadRowException {
        if (row.fills(FieldNames.OPTIONS)) {
            return of(List.of(row.first(FieldNames.OPTIONS)));
        }
        if (row.value().path("question").has("choices")) {
            return of(List.of(row.get("question").get("choices")));
        }
        for (Family family : row.fills(FIRST_COLUMNS) ? FAMILIES : List.<Family>of()) {
            List<Field> columns = new ArrayList<>();
            while (row.get(family.column(columns.size())).value().isValueNode()) {
                columns.add(row.get(family.column(columns.size())));
            }
            // Sums keep their operands as a and b.
            boolean operands = family.stem.isEmpty()
                    && !isLetter(row.first(List.of("answer", "label", "correct", "target")))
                    && columns.stream().allMatch(column -> column.word().matches("[-\\d.]*"));
            if (columns.size() > 1 && !operands) {
                return ofColumns(columns, family.first);
            }
        }
        return Optional.empty();
    }

    /** One field that holds them all, or a field for each. */
    static Optional<OptionList> of(List<Field> fields) throws BadRowException {
        if (fields.size() > 1) {
            return ofColumns(fields, 0);
        }
        Field all = fields.get(0).unquoted();
        Field list = all.first(List.of("text", "choices")).isList() ? all.first(List.of("text", "choices")) : all;
        List<String> texts = new ArrayList<>();
        List<String> labels = new ArrayList<>();
        if (list.isList()) {
            for (Field item : list.items()) {
                Field text = item.value().isObject() ? item.first(List.of("text", "value", "content")) : item;
                if (!text.value().isValueNode()) {
                    return Optional.empty();
                }
                JsonNode label = item.value().isObject()
                        ? item.first(List.of("label", "key")).value()
                        : all.value().path("label").path(texts.size());
                labels.add(label.asText(""));
                texts.add(text.text());
            }
        } else {
            for (Map.Entry<String, JsonNode> option : all.value().properties()) {
                if (!MARK.matcher(Field.normal(option.getKey())).matches()
                        || !option.getValue().isValueNode()) {
                    return Optional.empty();
                }
                if (!option.getValue().isNull()) {
                    labels.add(option.getKey());
                    texts.add(all.get(option.getKey()).text());
                }
            }
        }
        return checked(fields, texts, labels.contains("") ? List.of() : labels, 0);
    }

    private static Optional<OptionList> ofColumns(List<Field> columns, int first) throws BadRowException {
        List<String> texts = new ArrayList<>();
        for (Field column : columns) {
            texts.add(column.text());
        }
        // A table is as wide as its longest question.
        while (!texts.isEmpty() && texts.get(texts.size() - 1).isBlank()) {
            texts.remove(texts.size() - 1);
        }
        return checked(columns, texts, List.of(), first);
    }

    private static Optional<OptionList> checked(
            List<Field> fields, List<String> texts, List<String> labels, int first) {
        if (texts.size() < 2 || texts.size() > MOST) {
            return Optional.empty();
        }
        // Options that are lettered already, as "A)21", must not be lettered twice.
        List<String> bare = new ArrayList<>();
        for (String text : texts) {
            Matcher lettered = LETTERED.matcher(text);
            if (lettered.matches() && lettered.group(1).equalsIgnoreCase(letter(bare.size()))) {
                bare.add(lettered.group(2));
            }
        }
        List<String> stripped = (bare.size() == texts.size() ? bare : texts)
                .stream().map(String::strip).toList();
        return Optional.of(new OptionList(fields, stripped, labels, first));
    }

    /** Whether an answer is a bare letter or number. */
    static boolean isMark(Field answer) {
        return MARK.matcher(answer.word()).matches();
    }

    private static boolean isLetter(Field answer) {
        return isMark(answer) && !answer.word().matches("[-\\d.]*");
    }

    /** TruthfulQA marks the right option with a 1, in a list beside them. */
    Field ownKey() {
        Field marks = fields.get(0).unquoted().get("labels");
        for (int i = 0; i < marks.value().size() && i < texts.size(); i++) {
            if (marks.value().path(i).asInt() == 1) {
                return new Field(marks.path(), IntNode.valueOf(i));
            }
        }
        return new Field("answer", MissingNode.getInstance());
    }

    /** Whether a prompt shows the options so that this reply makes sense. */
    boolean areListedIn(String prompt, Field reply) {
        return texts.stream().allMatch(text -> Excerpts.holds(prompt, text))
                && (!isMark(reply)
                        || texts.contains(reply.value().asText())
                        || (reply.value().isTextual()
                                && SECOND_MARK.matcher(prompt).find()));
    }

    String lines() {
        return IntStream.range(0, texts.size()).mapToObj(this::line).collect(Collectors.joining("\n"));
    }

    private String line(int index) {
        return "(" + letter(index) + ") " + texts.get(index);
    }

    private static String letter(int index) {
        return String.valueOf((char) ('A' + index));
    }

    /** The line of the option that an answer names by label, letter, number or text; empty for a written reply. */
    Optional<String> named(Field given) throws BadRowException {
        Field spelt = given.unquoted();
        Field answer =
                spelt.isList() && spelt.value().size() == 1 ? spelt.items().get(0) : given;
        if (answer.isEmpty() || (answer.word().equals("-1") && !texts.contains("-1"))) {
            throw RowReading.noReply(answer);
        }
        if (answer.value().isContainerNode()) {
            return Optional.empty();
        }
        int byText = texts.indexOf(answer.text().strip());
        int byLabel = labels.stream()
                .map(label -> label.toLowerCase(Locale.ROOT))
                .toList()
                .indexOf(answer.word());
        Matcher mark = MARK.matcher(answer.word());
        if (byLabel >= 0 || !mark.matches()) {
            return byLabel < 0 && byText < 0 ? Optional.empty() : Optional.of(line(byLabel >= 0 ? byLabel : byText));
        }
        boolean numbered = mark.group(2) != null;
        int byPlace = numbered
                ? Integer.parseInt(mark.group(2)) - first
                : mark.group(1).charAt(0) - 'a';
        if (byPlace < 0 || byPlace >= texts.size()) {
            if (byText < 0) {
                throw noSuchOption(answer, numbered);
            }
            return Optional.of(line(byText));
        }
        boolean isPlace =
                !numbered || answer.value().isNumber() || !FieldNames.REPLIES.contains(answer.path()) || first > 0;
        if (byText < 0 || byText == byPlace || isPlace) {
            return Optional.of(line(byPlace));
        }
        if (fields.get(0).value().isTextual()) {
            throw new BadRowException(
                    "bad_choice",
                    answer.name() + " is " + answer.word() + ", which is the text of one option and the number of"
                            + " another. Write it as a letter.");
        }
        return Optional.of(line(byText));
    }

    private BadRowException noSuchOption(Field answer, boolean numbered) {
        int last = texts.size() - 1;
        String remedy = numbered
                ? "counted from " + first + " to " + (first + last) + ". If the file counts from " + (1 - first)
                        + ", its other rows are misread: write its answers as letters."
                : "A to " + letter(last) + ". Name one of them.";
        return new BadRowException(
                "bad_choice",
                answer.name() + " is " + BadRowException.quote(answer.value().asText()) + ", but the options are "
                        + remedy);
    }
}
