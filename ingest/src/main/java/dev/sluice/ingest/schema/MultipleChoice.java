package dev.sluice.ingest.schema;

import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Message;
import java.util.List;
import java.util.Optional;

/** A question with options. The prompt lists them by letter, and the reply is the right one, as "(B) Tin". */
final class MultipleChoice {
    private static final List<String> QUESTIONS = FieldNames.of(
            String.join(" ", FieldNames.PROMPTS) + " question_stem ctx goal sentence premise context text");

    /** The fields that can only name an option. */
    private static final List<String> KEYS = FieldNames.of(
            "answerkey answer_key answer_idx answer_index correct_option correct_answer correct gold cop label");

    private MultipleChoice() {}

    /** The columns are in normal form. */
    static boolean knows(List<String> columns) {
        return columns.stream().anyMatch(QUESTIONS::contains) && OptionList.knows(columns);
    }

    static boolean readMapped(RowReading reading) {
        List<Field> choices = reading.mapped("choices");
        if (choices.isEmpty()) {
            return false;
        }
        OptionList options = OptionList.of(choices)
                .orElseThrow(() -> new BadRowException(
                        "bad_choice", choices.get(0).name() + " holds no list of 2 to 26 options. Make it one."));
        List<Field> prompt = reading.mapped("prompt");
        List<Field> reply = reading.mapped("reply");
        Field row = reading.row;
        reply = reply.isEmpty() ? List.of(answer(row, options)) : reply;
        add(prompt.isEmpty() ? question(row) : prompt, options, reply, reading);
        return true;
    }

    static boolean read(RowReading reading) {
        Field row = reading.row;
        Optional<OptionList> found = OptionList.in(row);
        if (found.isEmpty() || !row.fills(QUESTIONS) || row.fills(FieldNames.CHOSEN)) {
            return false;
        }
        OptionList options = found.get();
        List<Field> question = question(row);
        Field answer = answer(row, options);
        if (!TurnLists.inCell(question.get(0), false).value().isValueNode()
                || (!answer.exists() && !reading.questionsOnly)) {
            return false;
        }
        // A row that was already made into a prompt and a reply often keeps its options beside them.
        if (row.fills(FieldNames.PROMPTS)
                && (row.fills(FieldNames.REPLIES) || reading.questionsOnly)
                && options.areListedIn(RowReading.promptText(question), row.first(FieldNames.REPLIES))) {
            return false;
        }
        add(question, options, List.of(answer), reading);
        return true;
    }

    private static List<Field> question(Field row) {
        Field lead = row.first(QUESTIONS);
        if (lead.get("stem").exists()) {
            return List.of(lead.get("stem"));
        }
        if (row.fills(List.of("premise")) && lead.path().equals("question")) {
            return List.of(row.get("premise"), lead);
        }
        return lead.path().equals("context") ? List.of(lead) : PromptFields.around(lead, row);
    }

    /** A written reply or a letter goes before a key, and a key before a reply that is a number. A truth value is a grade. */
    private static Field answer(Field row, OptionList options) {
        Field reply = row.first(FieldNames.REPLIES);
        Field key = row.first(KEYS);
        boolean isKey =
                !key.isEmpty() && !key.path().equals("label") && !key.word().matches("true|false");
        boolean isLetter = reply.path().equals("answer") && reply.word().matches("[a-z]");
        if (!reply.isEmpty() && (!isKey || isLetter || !OptionList.isMark(reply))) {
            return reply;
        }
        return key.exists() ? key : reply.exists() ? reply : options.ownKey();
    }

    private static void add(List<Field> question, OptionList options, List<Field> answer, RowReading reading) {
        String text = RowReading.promptText(reading.use("prompt", question));
        reading.use("choices", options.fields());
        reading.messages.add(new Message(Message.USER, text + "\nOptions:\n" + options.lines()));
        if (reading.questionsOnly) {
            return;
        }
        reading.use("reply", answer);
        Optional<String> right = answer.size() == 1 ? options.named(answer.get(0), reading) : Optional.empty();
        right.ifPresentOrElse(
                line -> reading.messages.add(new Message(Message.ASSISTANT, line)), () -> reading.addReply(answer));
    }
}
