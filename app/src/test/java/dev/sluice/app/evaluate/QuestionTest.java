package dev.sluice.app.evaluate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Message;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QuestionTest {
    private static Optional<Question> of(String prompt, String reply) {
        return Question.of(Fixtures.example("q", prompt, reply));
    }

    @Test
    void optionsTakeTheFormOfTheReply() {
        String prompt = "Sky?\nOptions:\n(A) red\n(B) blue";

        assertThat(of(prompt, "(B) blue")).contains(new Question.Choice(List.of("(A) red", "(B) blue"), 1));
        assertThat(of(prompt, "red")).contains(new Question.Choice(List.of("red", "blue"), 0));
        assertThat(of("Sky?\nA. red\nB. blue", "B")).contains(new Question.Choice(List.of("A", "B"), 1));
        assertThat(of(prompt, "It scatters.\nThe answer is (B)."))
                .contains(new Question.Choice(List.of("The answer is (A).", "The answer is (B)."), 1));
        assertThat(of("Sky?\nOptions:\n- 5%\n- blue", "So the answer is 5%."))
                .contains(new Question.Choice(List.of("The answer is 5%.", "The answer is blue."), 0));
    }

    @Test
    void otherRowsAreSumsOrPhrasesOrNeither() {
        assertThat(of("Cost?", "600 x 2 is that.\n#### 1,200")).contains(new Question.Sum("1,200"));
        assertThat(of("Who?\n- a note\n- Ada", "Ada")).contains(new Question.Phrase("Ada"));
        assertThat(of("Write.", "word ".repeat(13))).isEmpty();
    }

    @Test
    void answersAreMarkedByTheirLastNumberOrTheirWords() {
        assertThat(AnswerMetrics.endsWithNumber("3 x 400 = $1200.0.", "1,200")).isTrue();
        assertThat(AnswerMetrics.endsWithNumber("1200, less 1", "1200")).isFalse();
        assertThat(AnswerMetrics.endsWithNumber("none", "0")).isFalse();
        assertThat(AnswerMetrics.matches("The  Model C.", "model c")).isTrue();
        assertThat(AnswerMetrics.f1("red red car", "a red bus")).isEqualTo(0.4);
        assertThat(AnswerMetrics.f1("", "bus")).isZero();
    }

    @Test
    void signsLettersAndThoughtsDoNotMisleadTheMarking() {
        assertThat(of("Sky? A) blue B) red", "A")).contains(new Question.Phrase("A"));
        assertThat(AnswerMetrics.matches("a.", "A")).isTrue();
        assertThat(AnswerMetrics.matches("1000.", "1,000")).isTrue();
        assertThat(List.of("-5", "3.5", "1/2", ".5", "-$5"))
                .noneMatch(answer -> AnswerMetrics.matches(answer.replaceAll("\\D", ""), answer));
        assertThat(AnswerMetrics.matches("<think>\nFrance.\n</think>\n\nParis", "Paris"))
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource({"-$5, -5, 5", "−5, -5, 5", ".5, 0.5, 5", "$9-$5, 5, -5", "done.5, 5, 0.5"})
    void theLastNumberKeepsItsSignAndItsPoint(String written, String right, String wrong) {
        assertThat(AnswerMetrics.endsWithNumber("It is " + written, right)).isTrue();
        assertThat(AnswerMetrics.endsWithNumber("It is " + written, wrong)).isFalse();
    }

    @ParameterizedTest
    @CsvSource({"A-, A+", "A, A-", "AB-, AB", "C, C++", "C#, C++"})
    void aSignAfterALetterIsPartOfTheAnswer(String written, String answer) {
        assertThat(AnswerMetrics.matches(written, answer)).isFalse();
        assertThat(AnswerMetrics.matches(answer + ".", answer)).isTrue();
    }

    @Test
    void otherScriptsHaveTheirOwnPunctuationAndWords() {
        assertThat(AnswerMetrics.matches("北京。", "北京")).isTrue();
        assertThat(AnswerMetrics.matches("«don’t» −5", "don't -5")).isTrue();
        assertThat(Map.of("5", "–5", "35", "3．5", "维生素", "维生素A"))
                .allSatisfy((written, answer) ->
                        assertThat(AnswerMetrics.matches(written, answer)).isFalse());
        assertThat(AnswerMetrics.isShort("กรุงเทพมหานคร")).isTrue();
        assertThat(AnswerMetrics.f1("北京市", "北京")).isEqualTo(0.8);
        assertThat(AnswerMetrics.isShort("渡轮在工作日的上午九点出发。周末不开。")).isFalse();
    }

    @Test
    void theOptionsAreThoseOfTheLastQuestion() {
        assertThat(of("Grass?\nA. green\nB. pink\nAnswer: green\n\nSky?\nA. red\nB. blue\nA: Think first.", "blue"))
                .contains(new Question.Choice(List.of("red", "blue"), 1));
    }

    @Test
    void aMaskedLastReplyIsNoAnswer() {
        List<Message> turns = List.of(
                new Message(Message.USER, "Hi"),
                new Message(Message.ASSISTANT, "Hello"),
                new Message(Message.USER, "Who?"),
                new Message(Message.ASSISTANT, "Ada", List.of(), "", "", "", true));

        assertThat(Question.of(new Example("q", turns, "", "{}", ""))).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            true  | {"name": "Ann", "age": 31} | {"age":31,"name":"Ann"}
            true  | <think>So.</think> [1.0]   | [1]
            false | {"ids":[1,23]}             | {"ids":[12,3]}
            false | {"grade": ""}              | {"grade": "A"}
            false | ids 12                     | {"ids": 12}
            """)
    void jsonIsComparedAsData(boolean same, String written, String answer) {
        assertThat(AnswerMetrics.matches(written, answer)).isEqualTo(same);
        assertThat(AnswerMetrics.f1("{\"x\": 1, \"y\": 2}", "{\"x\":1,\"y\":3}"))
                .isEqualTo(0.75);
    }
}
