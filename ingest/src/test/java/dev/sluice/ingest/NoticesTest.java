package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NoticesTest {
    private static final String PROSE = "The ferry leaves at nine on weekdays.";

    @TempDir
    Path folder;

    private final List<String> notices = new ArrayList<>();
    private final ReadSettings settings = ReadSettings.DEFAULT.withNotices(notices::add);

    private Path write(String name, String text) throws IOException {
        return Files.writeString(
                folder.resolve(name),
                text.replace("PAIR", "`question`:`Why?`,`answer`:`Because.`")
                        .replace("CHAT", "`messages`:[[`Why?`,`Because.`]]")
                        .replace("PROSE", PROSE)
                        .replace('`', '"'));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            chain_of_thought | prompt=question,reply=chain_of_thought+answer | {PAIR,`Chain of thought`:`PROSE`}
            hint             | prompt=question+hint,reply=answer             | {PAIR,`hint`:`PROSE`}
            extra.note       | prompt=question+extra.note,reply=answer       | {PAIR,`extra`:{`id`:1,`note`:`PROSE`}}
            long_answer      | prompt=question,reply=answer+long_answer      | {PAIR,`long_answer`:`PROSE`}
            evidence         | context=evidence                              | {PAIR,`evidence`:[{`text`:`PROSE`}]}
            background       | context=background                            | {CHAT,`background`:`PROSE`}
            conversation.tip | context=conversation.tip                      | {`conversation`:{`tip`:`PROSE`,`messages`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:`A`}]}}
            thinking         | reasoning=thinking                            | {CHAT,`thinking`:`PROSE`}
            summary          | text=text+summary                             | {`text`:`All of it`,`summary`:`PROSE`}
            """)
    void unreadTextRaisesOneNoticeWhoseColumnsReadIt(String field, String columns, String row) throws IOException {
        write("a.jsonl", row);
        write("b.jsonl", row);
        Reads.file(folder, settings);
        List<Parsed> again = Reads.file(folder, Reads.columns(columns).withNotices(notices::add));

        assertThat(notices)
                .singleElement()
                .asString()
                .contains("a.jsonl", "'" + field + "'", "2 rows", "--columns " + columns);
        assertThat(Reads.gists(again)).allMatch(gist -> gist.contains(PROSE));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{PAIR,`source`:`Stack Overflow`,`license`:`PROSE`,`category`:`open qa`,`score`:4.5,`page`:`https://example.org/a/b?c=d`}",
                "{PAIR,`metadata`:{`note`:`PROSE`},`made`:`2024-03-05 10:00:00`,`steps`:3,`spans`:`[1, 2, 3, 4, 5, 6, 7]`}",
                "{PAIR,`seen`:`2024-03-05T10:00:00Z`,`kept`:`True`,`rank`:`1,5`,`finish_reason`:`stop`,`notes`:``}",
                "{`messages`:[{`role`:`user`,`name`:`Ann`,`content`:`Q`,`text`:`Q`,`language`:`English`,`note`:null},"
                        + "{`Role`:`assistant`,`channel`:`final`,`content`:`A`,`thinking`:`T`,`train`:`True`,`finish_reason`:`stop`}]}",
                "{`messages`:[{`role`:`assistant`,`tool_calls`:[{`name`:`f`,`arguments`:{`x`:`y`}}]},{`role`:`tool`,`tool_call_id`:`call_a`,`content`:`7`}]}",
                "{`contents`:[{`role`:`model`,`parts`:[{`text`:`A`,`thoughtSignature`:`Cs4B`},{`text`:``,`functionCall`:{`name`:`f`,`args`:{`x`:`y`}}}]}]}",
                "{PAIR,`score_chosen`:8}",
                "{PAIR,`rejected`:false,`rejected_model`:`PROSE`}",
                "{PAIR,`truncated`:false,`status`:`completed`,`label`:`positive`,`model`:`gpt-4o mini`}",
                "{`messages`:[{`role`:`assistant`,`name`:`Ann van Dijk`,`content`:`A`}]}",
                "{`prompt`:`PROSE`,`messages`:[[`PROSE`,`Yes`]]}",
                "{PAIR,`text`:`Below is a question and its answer. Why? Because.`}"
            })
    void metadataAndCopiesRaiseNone(String row) throws IOException {
        assertThat(Reads.examples(Reads.file(write("a.jsonl", row), settings))).hasSize(1);
        assertThat(notices).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            the field 'hint'     | {PAIR,`hint`:`渡轮在工作日的上午九点出发`}
            a weight other than  | {`messages`:[{`role`:`assistant`,`content`:`A`,`weight`:0.5}]}
            --last-reply-only    | {`prompt`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:`A`},{`role`:`user`,`content`:`R`}],`completion`:`B`}
            the field 'text'     | {PAIR,`text`:`x`}
            the field 'code'     | {`text`:`Add one.`,`code`:`i++`}
            the field 'part_two' | {PAIR,`Part two`:`2+2`}
            the field 'more.b'   | {PAIR,`more`:{`a`:`Why?`,`b`:`呢`}}
            the field 'source'   | {`instruction`:`Translate.`,`source`:`Il fait beau.`,`target`:`It is fine.`}
            the field 'answer'   | {`question`:`2+7?`,`response`:`8`,`answer`:9}
            the field 'answer'   | {`question`:`Q`,`choices`:[`x`,`y`],`response`:`B`,`answer`:`A`}
            the list 'more' too  | {`data`:[{PAIR}],`more`:[{PAIR}]}
            left out the list 'Negative Examples' | {`Instances`:[{PAIR}],`Negative Examples`:[{PAIR}]}
            the field 'label'    | {`text`:`A fine film.`,`label`:`positive`}
            the field 'file'     | {PAIR,`file`:`x = 1 + 2`}
            the field 'role'     | {PAIR,`role`:`You are a pirate.`}
            the field 'format'   | {PAIR,`format`:`Answer in capitals.`}
            finish_reason is length   | {PAIR,`finish_reason`:`length`}
            finish_reason is length   | {PAIR,`meta_info`:{`finish_reason`:{`type`:`length`,`length`:16}}}
            native_finish_reason is   | {PAIR,`native_finish_reason`:`MAX_TOKENS`}
            status is incomplete      | {PAIR,`status`:`incomplete`}
            truncated is true         | {PAIR,`truncated`:true}
            stop_type is limit        | {PAIR,`stop_type`:`limit`}
            stop_reason is max_tokens | {`prompt`:`Q`,`response`:{`role`:`assistant`,`content`:`A`,`stop_reason`:`max_tokens`}}
            finishReason is max_tokens | {`prompt`:`Q`,`response`:{`candidates`:[{`content`:{`role`:`model`,`parts`:[{`text`:`A`}]},`finishReason`:`MAX_TOKENS`}]}}
            was cut off          | {`input`:`Q`,`output`:[{`role`:`assistant`,`content`:`A`}],`incomplete_details`:{`reason`:`max_output_tokens`}}
            was cut off          | {`prompt`:`Q`,`response`:`{'message': {'role': 'assistant', 'content': 'A'}, 'done_reason': 'length'}`}
            as a JSON string     | {`input`:`Q`,`output`:`\\`A\\\\nB\\``}
            points to an image   | {PAIR,`image_path`:`a.png`}
            """)
    void aRequestGetsItsNoticesUnlessItsRowsWereForwarded(String notice, String row) throws IOException {
        List<Parsed> rows = new ArrayList<>();
        ExampleReader.read(
                new ByteArrayInputStream(Files.readAllBytes(write("a", row))),
                "request",
                1 << 20,
                rows::add,
                ReadSettings.DEFAULT.withNotices(notices::add),
                damage -> {});
        byte[] forwarded =
                ExampleParser.forward((Example) rows.get(0)).toString().getBytes(UTF_8);
        ExampleReader.read(
                new ByteArrayInputStream(forwarded),
                "request",
                1 << 20,
                rows::add,
                ReadSettings.DEFAULT.withNotices(notices::add),
                damage -> {});

        assertThat(notices).singleElement().asString().startsWith("request: ").contains(notice);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        messages[].code         | content           | {`messages`:[{`role`:`user`,`content`:`Q`,`code`:`i++`},{`role`:`assistant`,`content`:`A`,`Code`:`j--`}]}
        messages[].text         | content           | {`messages`:[{`role`:`assistant`,`content`:`A`,`text`:`B`}]}
        messages[].files        | content           | {`messages`:[{`role`:`assistant`,`content`:`A`,`files`:[{`name`:`a.txt`,`body`:`PROSE`}]}]}
        conversations[].cot     | reasoning_content | {`conversations`:`[{'from': 'gpt', 'value': 'A', 'cot': 'PROSE'}]`}
        conversation[].hint.why | content           | {`conversation`:[{`input`:`Q`,`output`:`A`,`hint`:{`why`:`x`}}]}
        messages[].content[].x  | content           | {`messages`:[{`role`:`assistant`,`content`:[{`type`:`text`,`text`:`A`,`x`:`B`}]}]}
        messages[].thought      | reasoning_content | {`messages`:[{`role`:`assistant`,`content`:`A`,`reasoning`:`T`,`thought`:`U`}]}
        completion[].draft      | content           | {`prompt`:`Q`,`completion`:[{`role`:`assistant`,`content`:`A`,`draft`:`B`}]}
        """)
    void textInsideATurnThatIsNotReadIsNamedOnceForEachRow(String field, String place, String row) throws IOException {
        Reads.examples(Reads.file(write("a.jsonl", row + "\n" + row), settings));

        assertThat(notices)
                .singleElement()
                .asString()
                .contains("'" + field + "'", "2 rows", "into the turn's " + place);
    }

    @Test
    void manyUnreadFieldsAreAllNamedInAFewLines() throws IOException {
        String fields =
                IntStream.range(0, 30).mapToObj(i -> ",`f" + i + "`:`PROSE`").collect(Collectors.joining());
        Reads.file(write("a.jsonl", "{PAIR" + fields + "}"), settings);

        assertThat(notices).hasSize(6).last().asString().contains("'f5'", "'f29'");
    }

    @Test
    void eachFileIsDescribedBeforeMuchOfItIsRead() throws IOException {
        write("a.csv", "Question,Answer\n" + "Q,A\n".repeat(300));
        for (int i = 0; i < 5; i++) {
            write("b" + i + ".jsonl", "{CHAT}\n{`prompt`:`Q`,`completion`:[{`role`:`assistant`,`thinking`:`T`}]}");
        }
        List<String> said = new ArrayList<>();
        List<Integer> saidByRow = new ArrayList<>();
        ExampleReader.read(List.of(folder), settings.withDescriptions(said::add), row -> saidByRow.add(said.size()));

        assertThat(saidByRow.get(250)).isEqualTo(1);
        assertThat(said).hasSize(5).endsWith("Read 2 more files in the same way.");
        assertThat(said.get(0)).endsWith("a.csv: CSV, as prompts and replies (prompt=question, reply=answer).");
        assertThat(said.get(1))
                .endsWith("b0.jsonl: JSON Lines, as conversations (messages=messages) and prompts and replies"
                        + " (prompt=prompt, reply=completion), with reasoning.");
    }

    @Test
    void theDescriptionNamesEachFilledFieldThatIsNotRead() throws IOException {
        Path file = write(
                "a.jsonl",
                "{`id`:1,`Instruction`:`Double it.`,`Number`:4,`output`:`8`,`input`:``}\n{`instruction`:`Translate.`,`source`:`Bonjour`,`output`:`Hello`}");
        List<String> said = new ArrayList<>();
        Reads.file(file, settings.withDescriptions(said::add));

        assertThat(said).singleElement().asString().endsWith("reply=output), leaving out number, source.");
    }

    @Test
    void aFileWithNoRowsIsNamedWithTheCause() throws IOException {
        Path empty = write("a.jsonl", "");
        Path header = write("b.csv", "instruction,output\n");

        assertThatThrownBy(() -> ExampleFiles.all(List.of(header), settings, rejection -> {}))
                .hasMessageStartingWith(header + " has a header, but no rows.");
        assertThat(Reads.file(folder, settings)).isEmpty();
        assertThat(notices)
                .containsExactly(empty + " is empty: it has no rows.", header + " has a header, but no rows.");
    }

    @Test
    void rowsThatShareAnIdAreToldApartAndRepeatsAreNot() throws IOException {
        for (String shard : List.of("a", "b")) {
            Files.write(
                    folder.resolve(shard + ".jsonl"),
                    IntStream.range(0, 1000)
                            .mapToObj(i -> "{\"id\":" + i + ",\"text\":\"" + (i == 7 ? "same" : shard + i) + "\"}")
                            .toList());
        }
        List<Rejection> rejections = new ArrayList<>();
        List<Example> pool = ExampleFiles.distinct(List.of(folder), settings, rejections::add);

        assertThat(pool)
                .extracting(Example::id)
                .hasSize(1999)
                .doesNotHaveDuplicates()
                .startsWith("0", "1");
        assertThat(pool.get(1000).id()).matches("0~[0-9a-f]{12}");
        assertThat(rejections).extracting(Rejection::reason).containsExactly("duplicate");
        assertThat(notices)
                .singleElement()
                .asString()
                .contains("999 rows", "b.jsonl:1", pool.get(1000).id());
    }

    @Test
    void noRowOfATableIsLostToAnotherHeader() throws IOException {
        assertThat(Reads.gists(Reads.file(write("a.csv", "q,a,type\nHi,Hello,chat\nFix it,Done,text\nBye,Bye,chat\n"))))
                .singleElement()
                .asString()
                .contains("unknown_fields");
        assertThat(Reads.file(write("b.csv", "question,answer\nQ,A\nanswer,question\nB,R\n")))
                .hasSize(2)
                .last()
                .asString()
                .contains("b.csv:3", "another header");

        Reads.file(write("c.csv", "q,a\nHi,Hello\nquestion,answer\nQ,A\n"), settings);
        assertThat(notices).singleElement().asString().contains("line 3");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            if it is the reply, --columns prompt=question,reply=attempt | {PAIR,`attempt`:`PROSE`}
            --columns prompt=FIELD,reply=solution if it is the reply    | {CHAT,`solution`:`PROSE`}
            --columns context=exp if it belongs to the prompt           | {CHAT,`exp`:`PROSE`}
            """)
    void aFieldThatMayBeTheAnswerIsNotSimplySentToThePrompt(String advice, String row) throws IOException {
        Reads.file(write("a.jsonl", row), settings);

        assertThat(notices).singleElement().asString().contains(advice);
    }

    @Test
    void theRestOfAListThatGivesThePromptAndTheReplyIsNamed() throws IOException {
        ReadSettings first = Reads.columns("prompt=data.0,reply=data.1").withNotices(notices::add);

        Reads.file(write("a.jsonl", "{`data`:[`Why?`,`Because.`]}"), first);
        assertThat(notices).isEmpty();
        Reads.file(write("b.jsonl", "{`data`:[`Why?`,`Because.`,`And then?`,`More.`]}"), first);
        assertThat(notices).singleElement().asString().contains("data has more items");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            a and b hold different conversations | {`winner`:`b`,`a`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:`A`}],`b`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:`B`}]}
            prompt=FIELD,reply=FIELD             | {`id`:`a`,`inputs`:[1,2,3],`targets`:[4,1]}
            prompt=question,reply=answer.value   | {`question`:`Who?`,`answer`:{`aliases`:[`Nan`,`Ann`],`value`:`Ann`}}
            is_safe is false                     | {`prompt`:`Should I stop?`,`response`:`No.`,`is_safe`:false}
            is_safe is false                     | {PAIR,`is_safe`:false}
            is_safe is false                     | {PAIR,`label`:`chemistry`,`is_correct`:true,`is_safe`:false}
            image_1                              | {PAIR,`image_1`:{`bytes`:`iVBORw0`,`path`:`a.png`}}
            """)
    void aLayoutThatWouldBeMisreadIsRefused(String cause, String row) throws IOException {
        assertThat(Reads.file(write("a.jsonl", row + "\n" + row), settings))
                .hasSize(2)
                .hasOnlyElementsOfType(Rejection.class)
                .allMatch(rejection -> rejection.toString().contains(cause));
    }

    @Test
    void aMappedRowWithNoReplySaysSoAndARefusedRowsFieldsCountAsFound() throws IOException {
        ReadSettings squad = Reads.columns("prompt=question,reply=answers.text.0");
        ReadSettings hotpot = Reads.columns("context=context");

        assertThat(Reads.file(write("a.jsonl", "{`question`:`Who?`,`answers`:{`text`:[]}}"), squad))
                .singleElement()
                .extracting(row -> ((Rejection) row).reason())
                .isEqualTo("no_reply");
        assertThat(Reads.file(write("b.jsonl", "{PAIR,`context`:{`title`:[`Zed`]}}"), hotpot))
                .hasOnlyElementsOfType(Rejection.class);
        assertThatCode(hotpot.columns()::requireFound).doesNotThrowAnyException();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{`system`:`S`,PAIR,`loss_mask`:[0,0,1]}",
                "{`messages`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`channel`:`analysis`,`content`:`T`},{`role`:`assistant`,`content`:`A`}],`loss_mask`:[0,1,1]}",
                "{`prompt`:`Is this safe? Mix bleach.`,`response`:`Unsafe.`,`is_safe`:false}",
                "{`prompt_messages`:[{`role`:`user`,`content`:`Q`}],`talk`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:`A`}]}",
                "{`talk`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:`A`}],`prompt_messages`:[{`role`:`user`,`content`:`Q`}]}"
            })
    void aRowThatOnlyLooksLikeOneToRefuseIsRead(String row) throws IOException {
        assertThat(Reads.file(write("a.jsonl", row), settings)).singleElement().isInstanceOf(Example.class);
    }

    @Test
    void aReplyThatSpellsATurnIsNotUnwrappedInSilence() throws IOException {
        Reads.file(
                write(
                        "a.jsonl",
                        "{`prompt`:`Write a message.`,`response`:`{\\`role\\`:\\`assistant\\`,\\`content\\`:\\`hi\\`}`}"),
                settings);

        assertThat(notices).singleElement().asString().contains("spells turns");
        Reads.file(
                write(
                        "b.jsonl",
                        "{`prompt`:`[{'role': 'user', 'content': 'Q'}]`,`completion`:`[{'role': 'assistant', 'content': 'A'}]`}"),
                settings);
        assertThat(notices).hasSize(1);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{PAIR,`loss_mask`:[0,0]}",
                "{`messages`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:`A`,`weight`:-1}]}"
            })
    void aTestQuestionIsReadWhateverItsMasks(String row) throws IOException {
        assertThat(Reads.file(write("a.jsonl", row), settings.forQuestions()))
                .singleElement()
                .isInstanceOf(Example.class);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {`question`:`Why is it so?`,`image`:`data:image/png;base64,AA`}
            {`question`:[[{`role`:`user`,`content`:`Why is it so?`}]],`function`:[]}
            {`text`:`Why is it so?`,`turns`:`3`}
            {`turns`:[`Why is it so?`]}
            {`prompt`:[`Why is it so?`]}
            {`text`:`Mend this. Why is it so? Here is the code.`,`problem_statement`:`Why is it so?`}
            {`question_title`:`Why`,`question_content`:`Why is it so?`}
            """)
    void aBenchmarkGivesItsQuestion(String row) throws IOException {
        assertThat(ExampleFiles.questions(write("a.jsonl", row), settings, rejection -> {}))
                .extracting(Example::prompt)
                .containsExactly("Why is it so?");
        assertThat(notices).isEmpty();
    }

    @Test
    void whatATestSetFailsToExcludeIsNamed() throws IOException {
        Path good = write("good.jsonl", "{`input`:`[1, 0]`}\n{`odd`:1}");

        ExampleFiles.questions(good, settings, rejection -> {});
        assertThat(notices)
                .hasSize(2)
                .anyMatch(line -> line.contains("1 of its rows"))
                .anyMatch(line -> line.contains("'[1, 0]'"));
        write("other.jsonl", "{`odd`:1}");
        assertThatThrownBy(() -> ExampleFiles.questions(good.getParent(), settings, rejection -> {}))
                .hasMessageContainingAll("other.jsonl has no usable row", "name the other files");
        assertThat(ExampleFiles.questions(
                        write("a.csv", "repo,problem_statement\na,Why is it so?\n"), settings, rejection -> {}))
                .extracting(Example::prompt)
                .containsExactly("Why is it so?");
    }

    @Test
    void thePoolsColumnsDoNotHideATestQuestionOrATargetsOptions() throws IOException {
        Path test = write("a.jsonl", "{`instruction`:`Answer this.`,`input`:`Why is it so?`,`output`:`A`}");
        Path target = write("b.jsonl", "{`question`:`Sky?`,`choices`:[`red`,`blue`],`answer`:`B`}");

        assertThat(ExampleFiles.questions(test, Reads.columns("prompt=instruction,reply=best"), rejection -> {})
                        .get(0)
                        .prompt())
                .contains("Why is it so?");
        assertThat(ExampleFiles.all(
                                List.of(target), Reads.columns("prompt=question+hint,reply=answer"), rejection -> {})
                        .get(0)
                        .prompt())
                .contains("(B) blue");
    }

    @Test
    void aFileWhoseAnswersTheOptionDecidesIsNamed() throws IOException {
        ReadSettings told =
                new ReadSettings(ColumnMapping.NONE.withAnswersFrom(1), Encodings.UTF_8).withNotices(notices::add);

        Reads.file(write("a.jsonl", "{`question`:`Sky?`,`choices`:[`red`,`blue`,`pink`],`answer`:1}"), told);

        assertThat(notices).singleElement().asString().contains("a.jsonl", "as --answers-from says");
    }
}
