package dev.sluice.state.matching;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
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

    private static boolean isCopy(Message... turns) {
        return of("", QUESTIONS)
                .copiedBy(new Example("candidate", List.of(turns), "", "{}", "pool:1"))
                .isPresent();
    }

    @ParameterizedTest
    @ValueSource(strings = {Message.SYSTEM, Message.USER, Message.ASSISTANT, Message.TOOL})
    void findsAQuestionInAnyTurn(String role) {
        Message ask = new Message(Message.USER, "Set me a problem, and make it a hard one.");
        Message say = new Message(Message.ASSISTANT, "Done.");

        assertThat(isCopy(ask, say, new Message(role, "Try this. " + QUESTIONS.get(0) + " It is 42."), say))
                .isTrue();
        assertThat(isCopy(ask, say, new Message(role, "Try another."), say)).isFalse();
    }

    @Test
    void findsAQuestionInATraceAndWithoutItsOptionsInALaterTurn() {
        Message ask = new Message(Message.USER, "Set me a problem, and make it a hard one.");
        Message say = new Message(Message.ASSISTANT, "Done.");
        String excerpt = "Which gas do green plants take from the air";

        assertThat(isCopy(ask, new Message(Message.ASSISTANT, "No.", List.of(), "", "", QUESTIONS.get(0), false)))
                .isTrue();
        assertThat(isCopy(ask, say, new Message(Message.USER, excerpt), say)).isTrue();
        assertThat(isCopy(ask, new Message(Message.ASSISTANT, excerpt))).isFalse();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            q0   | Which of the following is true? 1) Ice sinks in water 2) Owls are fish 3) Tin is a metal 4) The Sun is cold
            q1   | Which of the following is true? Choices: - Bats lay eggs - Snow is white - Glass is a gas
            q2   | Answer at once. Pick the prime: a. 21 b. 9 c. 15 d. 7
            q3   | 下列哪一个是哺乳动物？ A、鳄鱼 B、海龟 C、蝙蝠 D、麻雀
            none | Which of the following is true? 1) Ice floats 2) Owls are birds 3) Tin is a metal 4) Lead is light
            none | Pick the prime: a. 4 b. 6 c. 15 d. 7
            none | Pick the square: a. 21 b. 9 c. 15 d. 7
            """)
    void findsAQuestionWhoseOptionsAreInAnotherOrder(String expected, String prompt) {
        List<String> questions = List.of(
                "Which of the following is true?\nOptions:\n(A) Tin is a metal\n(B) The Sun is cold\n(C) Owls are fish\n(D) Ice sinks in water",
                "Which of the following is true?\n- Snow is white\n- Glass is a gas\n- Bats lay eggs\nAnswer:",
                "Pick the prime: A) 7 B) 9 C) 21 D) 15",
                "下列哪一个是哺乳动物？A．蝙蝠 B．麻雀 C．海龟 D．鳄鱼");

        assertThat(copied(of("", questions), prompt)).isEqualTo(expected);
        if (!expected.equals("none")) {
            assertThat(copied(of("", List.of(questions.get(expected.charAt(1) - '0'))), prompt))
                    .isEqualTo("q0");
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            q0   | 什么是光合作用？
            q0   | 请回答：什么是光合作用？谢谢。
            none | 什么是光合作用的暗反应，它发生在哪里？
            q1   | 質問です。よろしくお願いします。富士山の高さは何メートルですか。
            none | よろしくお願いします
            q2   | ช่วยตอบหน่อย เมืองหลวงของประเทศไทยคืออะไร
            none | เมืองหลวงของประเทศลาวคืออะไร
            q3   | Q: What is a prime? A: A number with two factors.
            none | What is a prime minister paid?
            """)
    void aQuestionsLengthIsCountedInWordsInEveryScript(String expected, String prompt) {
        List<String> questions =
                List.of("什么是光合作用", "よろしくお願いします。富士山の高さは何メートルですか。", "เมืองหลวงของประเทศไทยคืออะไร", "What is a prime?");

        assertThat(copied(of("", questions), prompt)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            q0   | Question: Who wrote Hamlet? Be brief.
            none | Who wrote Hamlet's best known speech?
            q1   | 질문: 대한민국의 수도는 어디입니까?
            q2   | WIE HEISST DIE GRÖSSTE INSEL?
            q2   | wie heisst die grosste insel
            q3   | سؤال: مَا هِيَ عاصمة جمهورية مصر
            q4   | 请问水的沸点是多少？
            q4   | {"q": "\\u6c34\\u7684\\u6cb8\\u70b9\\u662f\\u591a\\u5c11"}
            """)
    void aShortQuestionIsFoundUnderALabelAndInAnotherSpelling(String expected, String prompt) {
        List<String> questions = List.of(
                "Who wrote Hamlet?",
                "대한민국의 수도는 어디입니까",
                "Wie heißt die größte Insel?",
                "ما هي عاصمة جمهورية مصر؟",
                "水的沸点是多少");

        assertThat(copied(of("", questions), prompt)).isEqualTo(expected);
    }

    @Test
    void questionsThatComeInSeveralWordingsAreFoundInAnother() {
        List<String> bare = Stream.concat(
                        QUESTIONS.stream(),
                        IntStream.range(0, 6).mapToObj(i -> "Round %d.5 up to %d places".formatted(i, i)))
                .toList();
        List<String> questions = Stream.of("Question: %s\nAnswer:", "Solve this problem. %s", INSTRUCTION + "%s")
                .flatMap(wording -> bare.stream().map(wording::formatted))
                .toList();

        for (int wordings = 2; wordings <= 3; wordings++) {
            Contamination contamination = Contamination.ofTestSet(questions.subList(0, wordings * bare.size()).stream()
                    .map(question -> Fixtures.example("q", question, "answer"))
                    .toList());
            assertThat(QUESTIONS)
                    .noneMatch(question -> copied(contamination, question).equals("none"));
            assertThat(copied(contamination, "Try this one. " + QUESTIONS.get(0)))
                    .isNotEqualTo("none");
            assertThat(copied(contamination, INSTRUCTION + "What is the capital of Chile?"))
                    .isEqualTo("none");
        }
    }

    @Test
    void questionsThatShareTheirSubjectsAreNoWordingsOfAnInstruction() {
        List<String> questions = Stream.of(
                        "Tell me the name of the capital city of %s", "Give in one word the money used in %s")
                .flatMap(form -> Stream.of("Peru", "Chad", "Fiji").map(form::formatted))
                .toList();

        Contamination contamination = Contamination.ofTestSet(questions.stream()
                .map(question -> Fixtures.example("q", question, "answer"))
                .toList());
        assertThat(copied(contamination, "Tell me the name of the capital city of Chile"))
                .isEqualTo("none");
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

    @Test
    void aTargetKeepsOtherQuestionsOnItsPassagesAndOtherNumbersAndSigns() {
        List<String> questions = new ArrayList<>(List.of("3 + 4", "Solve for x where x = 5 holds"));
        IntStream.range(0, 5)
                .forEach(i -> Stream.of("Who sells?", "What is sold?", "When is lunch?")
                        .forEach(asked -> questions.add(passage(i) + asked)));

        assertThat(List.of(passage(0) + "Why bake?", "Add 1.3 + 4.5", "Solve for x where x ≠ 5 holds"))
                .allMatch(prompt -> copied(of("", questions), prompt).equals("none"));
    }

    private static Example chat(String... rolesAndTexts) {
        List<Message> turns = IntStream.range(0, rolesAndTexts.length / 2)
                .mapToObj(i -> new Message(rolesAndTexts[2 * i], rolesAndTexts[2 * i + 1]))
                .toList();
        return new Example("chat", turns, "", "{}", "chats:1");
    }

    @ParameterizedTest
    @ValueSource(strings = {Message.SYSTEM, Message.TOOL})
    void underAStockRequestTheOtherTurnsAreTheQuestion(String role) {
        String request = "Please summarise the document that you were given.";
        IntFunction<Example> row = i -> chat("user", request, role, passage(i), "assistant", "Done.");
        List<Example> rows = IntStream.range(0, 12).mapToObj(row).toList();

        for (Contamination set : List.of(new Contamination(rows), Contamination.ofTestSet(rows))) {
            assertThat(set.copiedBy(row.apply(12))).isEmpty();
            assertThat(set.copiedBy(row.apply(3))).contains(rows.get(3));
            assertThat(set.copiedBy(chat(role, passage(3), "user", "In short?", "assistant", "So.")))
                    .contains(rows.get(3));
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 8, 20})
    void aQuestionWithManyRolloutsIsNoStockRequest(int questions) {
        IntFunction<String> question = i -> "Find " + passage(1000 + i);
        List<Example> rows = IntStream.range(0, 241)
                .mapToObj(i -> chat("user", question.apply(i % questions), "tool", passage(i), "assistant", "Done."))
                .toList();

        assertThat(copied(Contamination.ofTestSet(rows), question.apply(0))).isEqualTo("chat");
    }

    @ParameterizedTest
    @ValueSource(strings = {Message.SYSTEM, Message.TOOL})
    void theQuestionsUnderSeveralStockRequestsAreFound(String role) {
        IntFunction<String> request =
                i -> "Please " + (i % 2 == 0 ? "summarise" : "translate") + " the document that you were given.";
        IntFunction<Example> row = i -> role.equals(Message.SYSTEM)
                ? chat(role, passage(i), "user", request.apply(i), "assistant", "Done.")
                : chat("user", request.apply(i), role, passage(i), "assistant", "Done.");
        Contamination test =
                Contamination.ofTestSet(IntStream.range(0, 40).mapToObj(row).toList());

        assertThat(copied(test, passage(3))).isEqualTo("chat");
        // Before a tool's result, the request may as well be a question with many rollouts.
        assertThat(test.copiedBy(row.apply(40)).isPresent()).isEqualTo(role.equals(Message.TOOL));
    }

    @Test
    void theStepsOfOneTrajectoryDoNotMakeItsQuestionStock() {
        List<String> turns = new ArrayList<>(List.of("user", passage(100)));
        List<Example> steps = new ArrayList<>();
        for (int step = 0; step < 12; step++) {
            turns.addAll(List.of("tool", passage(step), "assistant", "Go on."));
            steps.add(chat(turns.toArray(String[]::new)));
        }

        assertThat(copied(new Contamination(steps), passage(100))).isEqualTo("chat");
    }

    @Test
    void anExactCopyIsFoundThoughItHasNoWordsOfItsOwn() {
        List<Example> rows = IntStream.range(0, 36)
                .mapToObj(i -> chat(
                        "system",
                        passage(i % 6) + passage(99) + passage(10 + i / 6),
                        "user",
                        "What is on offer?",
                        "assistant",
                        "Tea."))
                .toList();

        for (Contamination set : List.of(new Contamination(rows), Contamination.ofTestSet(rows))) {
            assertThat(rows).allSatisfy(row -> assertThat(set.copiedBy(row)).contains(row));
        }
    }

    @Test
    void aStockOpeningMakesNoCopyEvenIfItIsAllOfOneExample() {
        String opening = "Hi, I need some help";
        IntFunction<Example> row =
                i -> chat("user", opening, "assistant", "Yes?", "user", passage(i), "assistant", "Done.");
        Example bare = chat("user", opening, "assistant", "Yes?");
        Contamination target = new Contamination(
                Stream.concat(Stream.of(bare), IntStream.range(0, 12).mapToObj(row))
                        .toList());

        assertThat(target.copiedBy(row.apply(12))).isEmpty();
        assertThat(target.copiedBy(row.apply(3))).contains(row.apply(3));
        assertThat(target.copiedBy(bare)).contains(bare);
    }

    @Test
    void aTestQuestionIsFoundBesideOtherPassagesUnlessItWouldSuitAny() {
        String own = "In which year did the ferry to Skye first carry cars?";
        String general = "What is the main point that the writer makes here?";
        String askedOnce = "Which of the following is true according to the passage?";
        List<String> asked = List.of(own, general, general, "Who sells?", askedOnce);
        IntFunction<String> topic = i -> i == 0 ? "Skye has a ferry. " : "It is the truth. ";
        Contamination test = Contamination.ofTestSet(IntStream.range(0, 5)
                .mapToObj(i -> Fixtures.example(
                        "q" + i, topic.apply(i) + passage(i) + "\nQuestion: " + asked.get(i) + "\nAnswer:", "A"))
                .toList());

        assertThat(asked)
                .extracting(question -> copied(test, "Q: " + question + " Sources: " + passage(9)))
                .containsExactly("q0", "none", "none", "none", "none");
    }

    private static String passage(int number) {
        return IntStream.range(0, 30)
                .mapToObj(i -> "w" + number + "x" + i + " ")
                .collect(Collectors.joining());
    }

    @Test
    void aShortQuestionAndItsPassageAreFoundInEitherOrder() {
        List<String> asked =
                List.of("Who built the old lighthouse?", "When did it fall down?", "What do they sell there?");
        Contamination test = Contamination.ofTestSet(asked.stream()
                .map(one -> Fixtures.example(one, one + "\n\n" + passage(1), "A"))
                .toList());

        assertThat(asked)
                .allSatisfy(
                        one -> assertThat(copied(test, "Context: " + passage(1) + "\nQuestion: " + one + "\nAnswer:"))
                                .isEqualTo(one));
        assertThat(copied(test, "Context: " + passage(1) + "\nQuestion: Who built the old bridge?"))
                .isEqualTo("none");
    }

    @Test
    void aTestQuestionIsFoundWithoutItsOptionsOrItsLaterTurns() {
        String stem = "Which enzyme unwinds the double helix ahead of the fork?";
        String general = "Which one of the following statements is not true?";
        String first = "Write a short letter that thanks a neighbour for the plums.";
        IntFunction<String> options = i -> "\nOptions:\n(A) " + passage(i) + "\n(B) " + passage(10 + i);
        List<Example> rows = List.of(
                Fixtures.example("stem", stem + options.apply(0), "A"),
                Fixtures.example("g1", general + options.apply(1), "A"),
                Fixtures.example("g2", general + options.apply(2), "A"),
                chat("user", first, "user", passage(3)));

        assertThat(List.of(stem, general, first))
                .extracting(one -> copied(
                        Contamination.ofTestSet(rows),
                        "You are a tutor, and must help. Q: " + one + " Let us think step by step."))
                .containsExactly("stem", "none", "chat");
        assertThat(copied(new Contamination(rows), "Q: " + stem + options.apply(4)))
                .isEqualTo("none");
    }

    @Test
    void neitherSharedShotsNorAnInstructionBeforeAListIsAQuestion() {
        String shot = "Which planet is nearest to the sun of all these?\n(A) Mercury\n(B) Neptune\nAnswer: A\n\n";
        IntFunction<String> afterShot =
                i -> shot + passage(i) + "\n(A) " + passage(10 + i) + "\n(B) " + passage(20 + i);
        IntFunction<String> withRules =
                i -> "Summarise the following text in three sentences for a general reader.\n1. " + passage(30 + i)
                        + "\n2. " + passage(40 + i);
        Contamination test =
                Contamination.ofTestSet(Stream.of(afterShot.apply(0), afterShot.apply(1), withRules.apply(0))
                        .map(prompt -> Fixtures.example("q", prompt, "A"))
                        .toList());

        assertThat(List.of(afterShot.apply(2), withRules.apply(1)))
                .allMatch(prompt -> copied(test, prompt).equals("none"));
    }

    @Test
    void aRequestThatEveryRowHasIsNoQuestionUnderTwoSystemPrompts() {
        IntFunction<Example> row = i -> chat(
                "system",
                passage(100 + i % 2),
                "user",
                "Handle the next ticket in the queue.",
                "tool",
                passage(i),
                "assistant",
                "Done.");

        assertThat(Contamination.ofTestSet(IntStream.range(0, 40).mapToObj(row).toList())
                        .copiedBy(row.apply(40)))
                .isEmpty();
    }

    @Test
    void aReplyDoesNotSupplyAQuestionsParagraph() {
        String add = "Add the two numbers below.\n\n";
        Contamination target = new Contamination(
                List.of(Fixtures.example("a", add + "27\n\n55", "82"), Fixtures.example("b", add + "3\n\n4", "7")));

        assertThat(target.copiedBy(Fixtures.example("c", add + "27\n\n28", "55")))
                .isEmpty();
    }
}
