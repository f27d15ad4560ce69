package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.base.CharMatcher;
import com.google.common.collect.Lists;
import dev.sluice.ingest.io.BadRowException;
import java.text.Normalizer;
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
 * @param labels the row's own name for each, in lower case; empty if it gives none
 */
record OptionList(List<Field> fields, List<String> texts, List<String> labels) {
    private static final int MOST = 26;

    /** The first of the columns of options that have one each. The others count on from its last character. */
    private static final List<String> FIRST_COLUMNS = FieldNames.of("a option_a optiona choice_a opa answer_a answera"
            + " ending0 option_0 option0 choice_0 choice0 option_1 option1 choice_1 choice1 sol1");

    private static final Pattern MARK = Pattern.compile("\\(?([a-z])[).:]?|(-?\\d{1,4})(?:\\.0)?");
    private static final Pattern MARK_PREFIX = Pattern.compile("^(option|choice|answer)[ _]?(?=[a-z]$)");
    private static final CharMatcher CIRCLED = CharMatcher.inRange('①', '⑳');
    private static final Pattern LETTERED = Pattern.compile("(?s)\\s*\\(?([A-Za-z]) ?[).:]\\s*(\\S.*)");
    private static final Pattern SECOND_MARK = Pattern.compile("[\\s(][Bb2][).:]");

    static boolean knows(List<String> columns) {
        return columns.stream().anyMatch(FieldNames.OPTIONS::contains)
                || FIRST_COLUMNS.stream().anyMatch(first -> columns.containsAll(List.of(first, column(first, 1))));
    }

    private static String column(String first, int index) {
        char start = first.charAt(first.length() - 1);
        return first.substring(0, first.length() - 1)
                + (start == 'a' ? Character.toString('a' + index) : start - '0' + index);
    }

    static Optional<OptionList> in(Field row) {
        if (row.fills(FieldNames.OPTIONS)) {
            return of(List.of(row.first(FieldNames.OPTIONS)));
        }
        if (row.value().path("question").has("choices")) {
            return of(List.of(row.get("question").get("choices")));
        }
        for (String first : row.fills(FIRST_COLUMNS) ? FIRST_COLUMNS : List.<String>of()) {
            List<Field> columns = new ArrayList<>();
            while (row.get(column(first, columns.size())).value().isValueNode()) {
                columns.add(row.get(column(first, columns.size())));
            }
            // Sums keep their operands as a, b and c.
            Field answer = row.first(List.of("answer", "label", "correct", "target"));
            boolean operands = first.equals("a")
                    && columns.size() < 4
                    && !row.get("A").exists()
                    && !answer.word().matches("\\(?[a-z][).:]?")
                    && columns.stream().allMatch(column -> column.word().matches("[-\\d.]*"));
            if (columns.size() > 1 && !operands) {
                return ofColumns(columns);
            }
        }
        return Optional.empty();
    }

    /** One field that holds them all, or a field for each. */
    static Optional<OptionList> of(List<Field> fields) {
        if (fields.size() > 1) {
            return ofColumns(fields);
        }
        Field all = fields.get(0).unquoted();
        Field list = all.first(List.of("text", "choices")).isList() ? all.first(List.of("text", "choices")) : all;
        List<String> texts = new ArrayList<>();
        List<String> labels = new ArrayList<>();
        for (Field item : list.isList() ? list.items() : List.<Field>of()) {
            Field text = item.value().isObject() ? item.first(List.of("text", "value", "content")) : item;
            if (!text.value().isValueNode()) {
                return Optional.empty();
            }
            Field beside = Field.of(all.value().path("label").path(texts.size()));
            labels.add((item.value().isObject() ? item.first(List.of("label", "key")) : beside).word());
            texts.add(text.text());
        }
        for (Map.Entry<String, JsonNode> option : list.value().properties()) {
            if (!MARK.matcher(Field.normal(option.getKey())).matches()
                    || !option.getValue().isValueNode()) {
                return Optional.empty();
            } else if (!option.getValue().isNull()) {
                labels.add(option.getKey().toLowerCase(Locale.ROOT));
                texts.add(all.get(option.getKey()).text());
            }
        }
        return checked(fields, texts, labels.contains("") ? List.of() : labels);
    }

    private static Optional<OptionList> ofColumns(List<Field> columns) {
        List<String> texts = new ArrayList<>(Lists.transform(columns, Field::text));
        // A table is as wide as its longest question.
        while (!texts.isEmpty() && texts.get(texts.size() - 1).isBlank()) {
            texts.remove(texts.size() - 1);
        }
        return checked(columns, texts, List.of());
    }

    private static Optional<OptionList> checked(List<Field> fields, List<String> texts, List<String> labels) {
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
        List<String> shown = bare.size() == texts.size() ? bare : texts;
        return Optional.of(
                new OptionList(fields, shown.stream().map(String::strip).toList(), labels));
    }

    /** Whether an answer is a bare letter or number. */
    static boolean isMark(Field answer) {
        return MARK.matcher(answer.word()).matches();
    }

    /** TruthfulQA marks the right option with a 1, in a list beside them. */
    Field ownKey() {
        Field marks = fields.get(0).unquoted().get("labels");
        for (int i = 0; i < marks.value().size() && i < texts.size(); i++) {
            if (marks.value().path(i).asInt() == 1) {
                return new Field(marks.path(), TextNode.valueOf(letter(i)));
            }
        }
        return new Field("answer", MissingNode.getInstance());
    }

    /** Whether a prompt shows the options so that this reply makes sense. */
    boolean areListedIn(String prompt, Field reply) {
        boolean lettered =
                reply.value().isTextual() && SECOND_MARK.matcher(prompt).find();
        return texts.stream().allMatch(text -> Excerpts.holds(prompt, text))
                && (!isMark(reply) || lettered || texts.contains(reply.value().asText()));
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

    /** An answer such as "Option B" as its mark alone. Circled numbers always count from 1, so they become letters. */
    private static String bare(String answer) {
        if (answer.length() == 1 && CIRCLED.matches(answer.charAt(0))) {
            return String.valueOf((char) ('a' + answer.charAt(0) - '①'));
        }
        return MARK_PREFIX
                .matcher(Normalizer.normalize(answer, Normalizer.Form.NFKC))
                .replaceFirst("");
    }

    /** The line of the option that an answer names by label, letter, number or text; empty for a written reply. */
    Optional<String> named(Field given, RowReading reading) {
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
        int byLabel = labels.indexOf(answer.word());
        Matcher mark = MARK.matcher(byText < 0 ? bare(answer.word()) : answer.word());
        boolean marked = mark.matches();
        if (byLabel >= 0 || (byText < 0 && !marked)) {
            return byLabel < 0 ? Optional.empty() : Optional.of(line(byLabel));
        }
        int number = marked && mark.group(2) != null ? Integer.parseInt(mark.group(2)) : -1;
        boolean lettered = marked && mark.group(1) != null;
        int index =
                lettered ? mark.group(1).charAt(0) - 'a' : reading.numbers.index(this, answer, number, byText, reading);
        boolean exists = index >= 0 && index < texts.size();
        if (exists && lettered && byText >= 0 && byText != index && FieldNames.REPLIES.contains(answer.path())) {
            throw new BadRowException(
                    "bad_choice",
                    answer.name() + " is " + answer.text()
                            + ", the text of one option and the letter of another. Write the right option's letter as answer_key, in place of it.");
        } else if (exists && texts.get(index).isEmpty()) {
            throw new BadRowException("bad_choice", "the right option, " + letter(index) + ", is empty. Fill it in.");
        } else if (exists || byText >= 0) {
            return Optional.of(line(exists ? index : byText));
        }
        String remedy = lettered || number < 0 || number > texts.size()
                ? "A to " + letter(texts.size() - 1) + ". Name one of them."
                : "counted from " + (number - index) + ". If the data counts from " + (1 - number + index)
                        + ", its other rows are misread: write its answers as letters.";
        throw new BadRowException(
                "bad_choice", answer.name() + " is " + answer.word() + ", but the options are " + remedy);
    }
}
