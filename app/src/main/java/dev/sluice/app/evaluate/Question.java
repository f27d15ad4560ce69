package dev.sluice.app.evaluate;

import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.List;
import java.util.Optional;

/** What a test row asks, as far as its text shows. */
sealed interface Question {
    /** Each option is a whole reply. */
    record Choice(List<String> options, int right) implements Question {}

    /** Working, and then a number. */
    record Sum(String answer) implements Question {}

    /** A few words. */
    record Phrase(String answer) implements Question {}

    /** Empty if only the loss can judge the row. */
    static Optional<Question> of(Example example) {
        Message last = example.messages().get(example.messages().size() - 1);
        if (!last.role().equals(Message.ASSISTANT)
                || last.masked()
                || !last.toolCalls().isEmpty()) {
            return Optional.empty();
        }
        String reply = last.content().strip();
        return ChoiceOptions.of(example)
                .choice(reply)
                .or(() -> AnswerMetrics.stated(reply)
                        .filter(AnswerMetrics::isNumber)
                        .map(Sum::new))
                .or(() -> AnswerMetrics.isShort(reply) ? Optional.of(new Phrase(reply)) : Optional.empty());
    }
}
