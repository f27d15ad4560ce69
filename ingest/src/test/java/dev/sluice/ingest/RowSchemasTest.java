package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Rows as trainers, model makers and benchmarks write them. ASK stands for a user's turn, and SAY for a reply. */
class RowSchemasTest {
    private static Parsed parse(String row) {
        return Reads.row(row.replace("ASK", "{`role`:`user`,`content`:`Q`}")
                .replace("SAY", "{`role`:`assistant`,`content`:`A`}"));
    }

    private static void assertReads(String expected, String row) {
        Parsed parsed = parse(row);

        assertThat(Reads.gist(parsed)).as(parsed.toString()).isEqualTo(expected);
        assertThat(ExampleParser.parse(ExampleParser.forward((Example) parsed).toString(), "request:9"))
                .isEqualTo(parsed);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            u:Q / a:<T>A  | {`role`:`assistant`,`content`:`A`,`reasoning_content`:`T`}
            u:Q / a:<T>A  | {`role`:`assistant`,`content`:`A`,`reasoning_content`:null,`thinking`:`T`}
            u:Q / a:<T>A  | {`from`:`gpt`,`value`:`A`,`reasoning`:`T`}
            u:Q / a:<T>A  | {`role`:`assistant`,`content`:[{`type`:`thinking`,`thinking`:`T`,`signature`:`s`},{`type`:`redacted_thinking`,`data`:`x`},{`type`:`text`,`text`:`A`}]}
            u:Q / a:<T>A  | {`role`:`assistant`,`content`:[{`type`:`thinking`,`thinking`:[{`type`:`text`,`text`:`T`}]},{`type`:`text`,`text`:`A`}]}
            u:Q / a:<T>A  | {`role`:`assistant`,`content`:[{`type`:`reasoning`,`value`:`T`},{`type`:`text`,`value`:`A`}]}
            u:Q / a:<T>A  | {`role`:`assistant`,`content`:[{`reasoningContent`:{`reasoningText`:{`text`:`T`}}},{`text`:`A`}]}
            u:Q / a:<T>A  | {`role`:`model`,`parts`:[{`thoughtSignature`:`s`,`text`:`T`,`thought`:true},{`text`:`A`}]}
            u:Q / a:<T>A  | {`type`:`reasoning`,`summary`:[{`type`:`summary_text`,`text`:`T`}]},SAY
            u:Q / a:<T>A  | {`role`:`assistant`,`channel`:`analysis`,`content`:`T`},SAY
            u:Q / a:<T>   | {`role`:`assistant`,`content`:``,`reasoning`:`T`}
            u:Q / a:A     | {`role`:`assistant`,`content`:`A`,`reasoning`:{`effort`:`high`},`thinking`:true}
            """)
    void aTraceIsPartOfItsReply(String expected, String reply) {
        assertReads(expected, "{`messages`:[ASK," + reply + "]}");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "`weight`:0",
                "`weight`:0.0",
                "`weight`:`0`",
                "`loss_mask`:0",
                "`loss`:false",
                "`loss_scale`:0",
                "`loss_weight`:0.0",
                "`train`:false",
                "`Training`:`False`",
                "`train_detail`:[{`begin_offset`:0,`end_offset`:1,`train`:false}]"
            })
    void aFlagThatIsOffMasksItsReply(String flag) {
        assertReads(
                "u:Q / a!:B / u:Q / a:A", "{`messages`:[ASK,{`role`:`assistant`,`content`:`B`," + flag + "},ASK,SAY]}");
    }

    @Test
    void flagsThatMaskNoReplyLeaveTheIdThatTheFirstReleaseGave() {
        Example flagged = (Example) parse("{`messages`:[{`role`:`user`,`content`:`Q`,`weight`:0},"
                + "{`role`:`assistant`,`content`:`A`,`weight`:1,`loss`:null,`reasoning_content`:``}],`label`:true}");

        assertThat(flagged.id()).isEqualTo("9b0f1af9192656a8d31f5367");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            u:Q / a!:A / u:Q / a:A         | {`messages`:[ASK,SAY,ASK,SAY],`loss_mask`:[0,0,0,1]}
            u:Q / a:A / u:Q / a!:A         | {`messages`:[ASK,SAY,ASK,SAY],`loss_mask`:[true,false]}
            s:S / u:Q / a:Bf{"x":1} / t:7 / u:R / a:A | {`system`:[{`type`:`text`,`text`:`S`}],`messages`:[ASK,{`role`:`assistant`,`content`:[{`type`:`text`,`text`:`B`},{`type`:`tool_use`,`id`:`c`,`name`:`f`,`input`:{`x`:1}}]},{`role`:`user`,`content`:[{`type`:`tool_result`,`tool_use_id`:`c`,`content`:[{`type`:`text`,`text`:`7`}]},{`type`:`text`,`text`:`R`}]},SAY]}
            s:S / u:Q / a:f{"x":1} / t:{"y":7} / a:A | {`system`:[{`text`:`S`}],`messages`:[ASK,{`role`:`assistant`,`content`:[{`toolUse`:{`toolUseId`:`c`,`name`:`f`,`input`:{`x`:1}}}]},{`role`:`user`,`content`:[{`toolResult`:{`toolUseId`:`c`,`content`:[{`json`:{`y`:7}}]}}]},SAY]}
            s:S / u:Q / a:f{"x":1} / t:{"y":7} / a:A | {`systemInstruction`:{`role`:`user`,`parts`:[{`text`:`S`}]},`contents`:[{`parts`:[{`text`:`Q`}]},{`role`:`model`,`parts`:[{`text`:null,`functionCall`:{`name`:`f`,`args`:{`x`:1}}}]},{`role`:`function`,`parts`:[{`function_response`:{`name`:`f`,`response`:{`y`:7}}}]},{`role`:`model`,`parts`:[{`text`:`A`}]}]}
            s:S / u:Q / a:f{}g{} / t:1 / t:2 / a:A | {`instructions`:`S`,`input`:[ASK,{`type`:`function_call`,`call_id`:`c`,`name`:`f`,`arguments`:`{}`},{`type`:`function_call`,`call_id`:`d`,`name`:`g`,`arguments`:`{}`},{`type`:`function_call_output`,`call_id`:`c`,`output`:`1`},{`type`:`function_call_output`,`call_id`:`d`,`output`:`2`}],`output`:[SAY]}
            u:Q / a:<T>f{}                 | {`input`:`Q`,`output`:[{`type`:`reasoning`,`content`:[{`type`:`reasoning_text`,`text`:`T`}]},{`type`:`function_call`,`name`:`f`,`arguments`:`{}`}]}
            u:Q / a:Af{}g{} / t:1 / a:A    | {`messages`:[ASK,SAY,{`role`:`tool_call`,`content`:`{'name':'f'}`},{`role`:`tool_call`,`content`:`{'name':'g'}`},{`role`:`tool_response`,`content`:`1`},SAY]}
            u:Q / a:f{}                    | {`messages`:[ASK,{`role`:`assistant`,`content`:[{`type`:`tool_call`,`value`:`{'name':'f'}`}]}]}
            s:S / u:Q / a:A / u:R / a:B    | {`conversation`:[{`system`:`S`,`input`:`Q`,`output`:`A`},{`input`:`R`,`output`:`B`}]}
            t:All of it                    | {`conversation`:[{`system`:``,`input`:``,`output`:`All of it`}]}
            s:S / u:Q / a:A                | {`system`:`S`,`conversation`:[{`human`:`Q`,`assistant`:`A`}]}
            u:Q / a:A                      | {`conversations`:{`from`:[`human`,`gpt`],`value`:[`Q`,`A`]}}
            s:S / u:Q / a:A                | {`conversation`:{`system`:`S`,`messages`:[ASK,SAY]}}
            u:Q / a:A                      | {`trajectory`:[ASK,SAY]}
            u:Q / a:A / u:R / a:B          | {`context`:[ASK,SAY],`prompt`:`R`,`response`:`B`}
            u:Q / a:A                      | {`messages`:[[`Customer`,`Q`],[`Agent`,`A`]]}
            u:Q / a:A                      | {`prompt`:`Q`,`response`:`B`,`chosen_response`:`A`,`rejected_response`:`B`}
            u:Q / a:A                      | {`request`:{`messages`:[ASK]},`response`:{`choices`:[{`message`:SAY}]}}
            u:Q / a:A                      | {`prompt`:[ASK],`completion`:[SAY],`label`:true}
            u:Q / a:A                      | {`inputs`:{`messages`:[ASK]},`outputs`:{`message`:SAY}}
            u:Q / a:A                      | {`inputs`:{`messages`:[ASK]},`outputs`:{`messages`:[ASK,SAY]}}
            u:Q / a:A                      | {`prompt`:`Q`,`response`:`{'choices': [{'message': {'role': 'assistant', 'content': 'A'}}]}`}
            u:#1! / a:#REF! means a lost cell | {`question`:`#1!`,`answer`:`#REF! means a lost cell`,`note`:`#N/A`}
            u:A. x B. y / a:A              | {`prompt`:`A. x B. y`,`choices`:[`x`,`y`],`completion`:`A`,`label`:0}
            u:Q / a:No                     | {`question`:`Q`,`answer`:`No`,`label`:false}
            u:Do it~~On this~~Why? / a:A   | {`prompt`:`Do it`,`question`:`Why?`,`context`:`On this`,`completion`:`A`}
            u:Do it~~Why? / a:A            | {`instruction`:`Do it`,`question`:`Why?`,`answer`:`A`}
            u:Do it~~R~~On this / a:A      | {`instruction`:`Do it`,`input`:`R`,`context`:`On this`,`output`:`A`}
            u:Q~~A page / a:false          | {`question`:`Q`,`passage`:`A page`,`answer`:false}
            u:Q~~One~~Two / a:A            | {`question`:`Q`,`contexts`:[`One`,`Two`],`answer`:`A`}
            u:Q~~One~~Two / a:A            | {`question`:`Q`,`context`:`['One' 'Two']`,`answer`:`A`}
            u:Q / a:f{"x":null}            | {`messages`:[ASK,{`role`:`assistant`,`tool_calls`:[{`name`:`f`,`arguments`:{`x`:null}}]}]}
            u:Q / a:f{}                    | {`messages`:[{`role`:`user`,`content`:`Q`,`tool_calls`:null},{`role`:`assistant`,`tool_calls`:[{`name`:`f`,`arguments`:{`x`:null}}]}]}
            u:Why? / a:A                   | {`instruction`:`Why?`,`prompt`:`### Why? ###`,`question`:`Why?`,`output`:`A`}
            u:Q / a:A                      | {`prompt`:`Q`,`completion`:`A`,`image`:`python:3.12`,`videos`:[]}
            u:Q / a:A                      | {`prompt`:`[{'role': 'user', 'content': 'Q'}]`,`completion`:`[{'role': 'assistant', 'content': 'A', 'name': None}]`}
            u:Q / a:A                      | {`prompt`:`Q`,`chosen`:`[{'role': 'user', 'content': 'Q'}\\n {'role': 'assistant', 'content': 'A'}]`}
            u:Qé / a!:f{"x":true} / a:A    | {`messages`:`[{'role': 'user', 'content': 'Q\\\\xe9', 'weight': nan} {'role': 'assistant', 'weight': np.float64(0.0), 'tool_calls': array([{'name': 'f', 'arguments': {'x': True}}],\\n dtype=object)} {'role': 'assistant', 'content': 'A'}]`}
            """)
    void eachMakersRowGivesTheConversationThatItHolds(String expected, String row) {
        assertReads(expected, row);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "['red', 'blue']",
                "[{'role': 'admin', 'content': 'x'}]",
                "[{'from': 'Oslo', 'to': 'Rome'}]",
                "{'type': 'function_call', 'name': 'f'}",
                "[{'role': 'user', 'content': 'Hi'}, {'role': 'assistant', 'content': 'Hello'}]"
            })
    void aReplyThatMerelyIsAListStaysText(String reply) {
        assertReads("u:Q / a:" + reply, Reads.pair("Q", reply));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "`tools`:[{`type`:`function`,`function`:{`name`:`f`,`parameters`:{`type`:`object`}}}]",
                "`tool_defs`:[{`name`:`f`,`parameters`:{`type`:`object`}}]",
                "`tools`:[{`type`:`function`,`name`:`f`,`parameters`:{`type`:`object`}}]",
                "`tools`:[{`name`:`f`,`input_schema`:{`type`:`object`}}]",
                "`tools`:[{`functionDeclarations`:[{`name`:`f`,`parameters`:{`type`:`object`}}]}],`toolConfig`:{`mode`:1}",
                "`toolConfig`:{`tools`:[{`toolSpec`:{`name`:`f`,`inputSchema`:{`json`:{`type`:`object`}}}}]}"
            })
    void everyMakersToolsComeOutInOneForm(String tools) {
        assertThat(((Example) parse("{`messages`:[ASK,SAY]," + tools + "}")).tools())
                .isEqualTo("[{`type`:`function`,`function`:{`name`:`f`,`parameters`:{`type`:`object`}}}]"
                        .replace('`', '"'));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "`question`:`Q`,`choices`:[`x`,`y`],`answer`:1",
                "`question`:`Q`,`choices`:`['x' 'y']`,`answer`:`1`",
                "`question`:`Q`,`options`:[`x`,`y`],`answer`:`B`,`answer_index`:1",
                "`question`:`Q`,`options`:[`A)x`,`B)y`],`correct`:`B`",
                "`question`:`Q`,`options`:{`A`:`x`,`B`:`y`},`answer`:`y`",
                "`question`:`Q`,`choices`:{`text`:[`x`,`y`],`label`:[`1`,`2`]},`answerKey`:`2`",
                "`question`:{`stem`:`Q`,`choices`:[{`label`:`A`,`text`:`x`},{`label`:`B`,`text`:`y`}]},`answerKey`:`B`",
                "`question`:`Q`,`mc1_targets`:{`choices`:[`x`,`y`],`labels`:[0,1]}",
                "`Question`:`Q`,`A`:`x`,`B`:`y`,`C`:``,`Answer`:`(b)`",
                "`ctx`:`Q`,`endings`:[`x`,`y`],`label`:`1`",
                "`goal`:`Q`,`sol1`:`x`,`sol2`:`y`,`label`:`B`",
                "`sentence`:`Q`,`option1`:`x`,`option2`:`y`,`answer`:`y`"
            })
    void optionsAreLetteredAndTheRightOneIsTheReply(String fields) {
        assertReads("u:Q~Options:~(A) x~(B) y / a:(B) y", "{" + fields + "}");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            u:Q~Options:~(A) 1~(B) 5 / a:(B) 5         | {`question`:`Q`,`choices`:[`1`,`5`],`answer`:1}
            u:Q~Options:~(A) x~(B) y / a:(B) y         | {`question`:`Q`,`choices`:[`x`,`y`],`answer`:`B`,`correct`:0}
            u:Q~Options:~(A) x~(B) y / a:(A) x         | {`question`:`Q`,`choices`:[`x`,`y`],`answer`:0,`correct`:true}
            u:Q~Options:~(A) x~(B) y / a:(B) y         | {`question`:`Q`,`choices`:[`x`,`y`],`answer`:`Ｂ`}
            u:Q~Options:~(A) x~(B) y / a:(B) y         | {`question`:`Q`,`choices`:[`x`,`y`],`answer`:`②`}
            u:Q~Options:~(A) x~(B) y / a:(B) y         | {`question`:`Q`,`choices`:[`x`,`y`],`answer`:`Option B`}
            u:Q~Options:~(A) x~(B) y / a:(B) y         | {`question`:`Q`,`choices`:[`x`,`y`],`answer`:`choice_b`}
            u:Q~Options:~(A) Option B~(B) y / a:(A) Option B | {`question`:`Q`,`choices`:[`Option B`,`y`],`answer`:`Option B`}
            u:Q~Options:~(A) 1~(B) 5 / a:(A) 1         | {`question`:`Q`,`choices`:[`1`,`5`],`answer`:`1`}
            u:x or y?~Options:~(A) x~(B) y / a:(A) x   | {`question`:`x or y?`,`choices`:[`x`,`y`],`answer`:0}
            u:Q~Options:~(A) x~(B) y / a:So it is y.   | {`question`:`Q`,`choices`:[`x`,`y`],`response`:`So it is y.`,`label`:1}
            u:A. x B. y / a:B                          | {`prompt`:`A. x B. y`,`choices`:[`x`,`y`],`completion`:`B`}
            u:Add them / a:3                           | {`question`:`Add them`,`a`:1,`b`:2,`answer`:3}
            """)
    void anAnswerIsTakenForWhatItIs(String expected, String row) {
        assertReads(expected, row);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            disliked       | label is false        | {`prompt`:[ASK],`completion`:[SAY],`label`:false}
            disliked       | label is false        | {`prompt`:`Q`,`completion`:`A`,`label`:`False`}
            disliked       | kto_tag is false      | {`messages`:[ASK,SAY],`kto_tag`:false}
            disliked       | is_correct is false   | {`messages`:[ASK,SAY],`is_correct`:false}
            disliked       | is the rejected one   | {`messages`:[ASK,SAY],`chosen`:`B`,`rejected`:`A`}
            no_reply       | masked                | {`messages`:[ASK,{`role`:`assistant`,`content`:`A`,`masked`:true}]}
            bad_choice     | letter of another     | {`question`:`Q`,`choices`:[`B`,`C`,`A`],`answer`:`C`}
            bad_choice     | is empty              | {`question`:`Q`,`choices`:[`x`,``,`z`],`answer`:`B`}
            bad_tool_call  | follows               | {`messages`:[ASK,{`role`:`assistant`,`content`:[{`type`:`tool_use`,`name`:`f`},{`type`:`tool_result`,`content`:`R`},{`text`:`A`}]}]}
            disliked       | --columns skip=label  | {`prompt`:`Q`,`completion`:`A`,`label`:0}
            disliked       | weight is negative    | {`messages`:[ASK,{`role`:`assistant`,`content`:`A`,`weight`:-1}]}
            bad_mask       | only part of a reply  | {`messages`:[ASK,{`role`:`assistant`,`content`:[{`text`:`A`,`train`:false},{`text`:`B`}]}]}
            bad_mask       | only part of a reply  | {`messages`:[ASK,{`role`:`assistant`,`channel`:`analysis`,`content`:`T`,`weight`:0},SAY]}
            bad_mask       | loss_mask has 3 flags | {`messages`:[ASK,{`role`:`assistant`,`channel`:`analysis`,`content`:`T`},SAY],`loss_mask`:[0,0,1]}
            disliked       | is negative           | {`messages`:[ASK,SAY,ASK,SAY],`loss_mask`:[-1,1]}
            error_cell     | answer is #REF!       | {`question`:`Q`,`answer`:`#REF!`}
            error_cell     | input is #N/A         | {`instruction`:`Q`,`input`:` #N/A`,`output`:`A`}
            error_cell     | b is #WERT!           | {`question`:`Q`,`A`:`x`,`B`:`#WERT!`,`answer`:`A`}
            error_cell     | text is Err:502       | {`text`:`Err:502`}
            error_cell     | answer is ########    | {`question`:`Q`,`answer`:`########`}
            not_text       | prompt=query,reply=targets.0 | {`query`:`Q`,`targets`:[`A`,`B`]}
            not_text       | prompt=inputs.ask,reply=outputs.said.0 | {`inputs`:{`ask`:`Q`},`outputs`:{`said`:[`A`]}}
            no_prompt      | request file          | {`custom_id`:`7`,`result`:{`type`:`succeeded`,`message`:SAY}}
            no_prompt      | request file          | {`object`:`chat.completion`,`choices`:[{`message`:SAY}]}
            unknown_fields | is one turn           | {`thread`:4,`speaker`:`bot`,`text`:`A`}
            unknown_fields | is one turn           | {`thread`:4,`sender`:`user`,`text`:`Q`}
            unknown_fields | is one turn           | {`thread`:4,`Role`:`User`,`content`:`Q`}
            bad_choice     | from 0 or from 1      | {`sentence`:`Q`,`option1`:`x`,`option2`:`y`,`answer`:`2`}
            no_reply       | every reply is masked | {`messages`:[ASK,{`role`:`assistant`,`content`:`A`,`weight`:0}]}
            no_reply       | label is empty        | {`ctx`:`Q`,`endings`:[`x`,`y`],`label`:``}
            no_prompt      | messages[0].content   | {`messages`:[{`role`:`user`,`content`:` `},SAY]}
            bad_choice     | counts from 1         | {`question`:`Q`,`choices`:[`x`,`y`],`answer`:2}
            bad_choice     | A to B                | {`question`:`Q`,`choices`:[`x`,`y`],`answer`:`E`}
            bad_choice     | as a letter           | {`question`:`Q`,`choices`:`['1' '5']`,`answer`:`1`}
            media          | images                | {`instruction`:`Q`,`output`:`A`,`images`:[`1`]}
            media          | audio                 | {`messages`:[ASK,SAY],`audio`:`a.wav`}
            media          | inlineData            | {`contents`:[{`role`:`user`,`parts`:[{`inlineData`:{`data`:`x`}}]},SAY]}
            media          | content[0]            | {`messages`:[{`role`:`user`,`content`:[{`image`:{`format`:`png`}}]},SAY]}
            not_a_turn     | cut short             | {`prompt`:`Q`,`completion`:`[{'role': 'assistant', 'content': 'A`}
            unknown_fields | already tokenised     | {`input_ids`:[1,2],`labels`:[-100,2]}
            """)
    void aRowThatIsNotToBeLearnedIsRejectedByName(String reason, String detail, String row) {
        assertThat(parse(row)).isInstanceOfSatisfying(Rejection.class, rejection -> {
            assertThat(rejection.reason()).isEqualTo(reason);
            assertThat(rejection.detail()).contains(detail);
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"{`x`:{`type`:`string`,`enum`:null},`y`:null}", "`{'x': {'type': 'string'}}`"})
    void parametersAreAsTheyWereBeforeDatasetsSavedThem(String properties) {
        Example example = (Example)
                parse("{`messages`:[ASK,SAY],`tools`:[{`name`:`f`,`parameters`:{`properties`:" + properties + "}}]}");

        assertThat(example.tools()).contains("{`properties`:{`x`:{`type`:`string`}}}".replace('`', '"'));
    }

    @Test
    void aToolsAnswerKeepsTheIdOfItsCall() {
        Example example = (Example) parse("{`input`:[ASK,{`type`:`function_call`,`id`:`item`,`call_id`:`c`,`name`:`f`},"
                + "{`type`:`function_call_output`,`call_id`:`c`,`output`:`7`}],`output`:[SAY]}");

        assertThat(example.messages().get(1).toolCalls().get(0).id()).isEqualTo("c");
        assertThat(example.messages().get(2).toJson())
                .isEqualTo(Json.object().put("role", "tool").put("content", "7").put("tool_call_id", "c"));
    }

    @Test
    void aCallsArgumentsAndItsResultAreFoundUnderOtherNames() {
        Example row = (Example)
                parse(
                        "{`messages`:[ASK,{`role`:`assistant`,`tool_calls`:[{`name`:`f`,`params`:{`x`:1}},{`function`:{`name`:`g`},`arguments`:{`x`:1}}]},"
                                + "{`role`:`tool`,`output`:`R`},{`role`:`tool`,`content`:[{`type`:`tool-result`,`output`:`R`}]},SAY]}");

        assertThat(row.messages().get(1).toolCalls())
                .hasSize(2)
                .allMatch(call -> call.arguments().contains("x"));
        assertThat(row.messages().subList(2, 4)).allMatch(turn -> turn.content().equals("R"));
    }
}
