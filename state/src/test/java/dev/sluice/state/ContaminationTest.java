package dev.sluice.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ContaminationTest {
    private static final String INSTRUCTION = "You will be shown a question from a school examination. Think about it"
            + " with care, write down each step of your working, and end with the answer on a line of its own.\n";
    private static final List<String> QUESTIONS = List.of(
            "A baker sells 14 loaves in the morning and twice as many after lunch. How many loaves does she sell in all?",
            "Which gas do green plants take from the air to make their food?\nOptions:\n(A) oxygen\n(B) carbon dioxide\n(C) neon",
            "What is the capital of Peru?",
            "长江是中国最长的河流，它最后流入哪一个海？");

    private static Contamination of(String instruction, List<String> questions) {
        return new Contamination(IntStream.range(0, questions.size())
                .mapToObj(i -> Fixtures.example("q" + i, instruction + questions.get(i), "answer"))
                .toList());
    }

    private static String copied(Contamination contamination, String prompt) {
        return contamination
                .copiedBy(Fixtures.example("candidate", prompt, "another answer"))
                .map(Example::id)
                .orElse("none");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            q0   | a BAKER sells 14 loaves in the morning, and twice as many after lunch!! how many loaves does she sell in all
            q0   | Solve: A baker sells 14 loaves in the morning and twice as many after lunch. How many loaves does she sell in all? Be brief.
            q0   | A baker sells 14 loaves in the morning and twice as many after dinner. How many loaves does she sell in all?
            q1   | Which gas do green plants take from the air to make their food? Options: A. oxygen B. carbon dioxide C. neon
            q2   | Ｗhat is the capital of Peru
            q3   | 请回答：长江是中国最长的河流,它最后流入哪一个海
            none | What is the capital of Chile?
            none | How many loaves does she sell in all?  She bakes nine, eats one and gives two to the man next door.
            none | ?
            """)
    void findsCopiesWithOrWithoutTheSharedInstruction(String expected, String prompt) {
        assertThat(copied(of("", QUESTIONS), prompt)).isEqualTo(expected);
        assertThat(copied(of(INSTRUCTION, QUESTIONS), prompt)).isEqualTo(expected);
        assertThat(copied(of("", QUESTIONS), INSTRUCTION + prompt)).isEqualTo(expected);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 4})
    void aSharedInstructionIsNoCopyHoweverFewTheQuestions(int count) {
        Contamination contamination = of(INSTRUCTION, QUESTIONS.subList(0, count));

        assertThat(copied(contamination, INSTRUCTION + "Name a prime.")).isEqualTo("none");
        assertThat(copied(contamination, INSTRUCTION + "What is the capital of Chile?"))
                .isEqualTo("none");
        assertThat(copied(contamination, INSTRUCTION + QUESTIONS.get(0) + " Thanks!"))
                .isEqualTo("q0");
    }

    @Test
    void findsAQuestionWithoutItsOptions() {
        assertThat(copied(
                        of(INSTRUCTION, QUESTIONS), "Which gas do green plants take from the air to make their food?"))
                .isEqualTo("q1");
    }

    @Test
    void aSharedPassageCountsOnlyWithItsQuestion() {
        Contamination contamination = of(QUESTIONS.get(0), List.of(" Who is she?", " What does she sell?"));

        assertThat(copied(contamination, QUESTIONS.get(0).replace("baker", "cook") + " Who is she?"))
                .isEqualTo("q0");
        assertThat(copied(contamination, QUESTIONS.get(0) + " Who buys them?")).isEqualTo("none");
    }

    @Test
    void aQuestionThatTheSetRepeatsIsStillProtected() {
        String question = QUESTIONS.get(0);
        Contamination contamination =
                of("", List.of(question, question, question + " And on Sundays, when she rests?", "Hi"));

        assertThat(copied(contamination, "Solve this. " + question)).isEqualTo("q0");
        assertThat(copied(contamination, "hi!")).isEqualTo("q3");
        assertThat(copied(contamination, "Hi, who are you?")).isEqualTo("none");
    }
}
