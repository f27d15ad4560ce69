package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.ingest.io.RowJson;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RowParserTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            u:Q / a:A                   | {`messages`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:`A`}]}
            u:Q~R / a:A                 | {`messages`:[{`role`:`user`,`content`:[{`type`:`text`,`text`:`Q`},{`type`:`text`,`value`:`R`}]},{`role`:`assistant`,`content`:`A`}]}
            u:Q / a:f{} / t:7 / a:A     | {`messages`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:null,`tool_calls`:[{`id`:`c`,`function`:{`name`:`f`,`arguments`:`{}`}}]},{`role`:`tool`,`tool_call_id`:`c`,`content`:7},{`role`:`assistant`,`content`:`A`}]}
            s:S / u:Q / a:A             | {`system`:`S`,`conversations`:[{`from`:`human`,`value`:`Q`},{`from`:`gpt`,`value`:`A`}]}
            u:Q / a:f{"x":1} / t:7      | {`conversations`:[{`from`:`human`,`value`:`Q`},{`from`:`function_call`,`value`:`{\\`name\\`:\\`f\\`,\\`arguments\\`:{\\`x\\`:1}}`},{`from`:`observation`,`value`:`7`}],`tools`:`[{\\`name\\`:\\`f\\`,\\`most\\`:1.50}]`}
            s:S / u:H / a:I / u:Q~~R / a:A | {`instruction`:`Q`,`input`:`R`,`output`:`A`,`system`:`S`,`history`:[[`H`,`I`]]}
            u:Q~~C / a:A                | {`instruction`:`Q`,`context`:`C`,`response`:`A`}
            u:Q / a:A                   | {`prompt`:`Q`,`completion`:`A`}
            u:Q / a:A                   | {`prompt`:[{`role`:`user`,`content`:`Q`}],`completion`:[{`role`:`assistant`,`content`:`A`}]}
            u:Q / a:1.50                | {`Question `:`Q`,`ANSWER`:1.50}
            u:Q / a:0                   | {`input`:`Q`,`output`:0}
            u:Q NaN / a:A               | {`instruction`:`Q NaN`,`input`:NaN,`output`:`A`,`messages`:NaN,`score`:-Infinity}
            u:Q / a:A                   | {`prompt`:`Q`,`chosen`:`A`,`rejected`:`B`}
            u:Q / a:A                   | {`prompt`:`Q`,`chosen`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:`A`}]}
            u:Q / a:A                   | {`conversations`:[{`from`:`human`,`value`:`Q`}],`chosen`:{`from`:`gpt`,`value`:`A`}}
            u:Q / a:A                   | {`input`:{`messages`:[{`role`:`user`,`content`:`Q`}]},`preferred_output`:[{`role`:`assistant`,`content`:`A`}]}
            u:Q / a:A                   | {`chosen`:`\\n\\nHuman: Q\\n\\nAssistant: A`,`rejected`:`B`}
            t:All of it                 | {`text`:`All of it`,`label`:3}
            u:Q / a:A                   | {`sluice`:{`row`:`{}`,`place`:`elsewhere`},`question`:`Q`,`answer`:`A`}
            """)
    void readsEachKindOfRowAndForwardsItUnchanged(String expected, String row) {
        Parsed parsed = Reads.row(row);

        assertThat(Reads.gist(parsed)).isEqualTo(expected);
        Example example = (Example) parsed;
        assertThat(example.place()).isEqualTo("pool:1");
        assertThat(Json.parse(example.row()).size())
                .isEqualTo(Json.parse(RowJson.withNulls(row.replace('`', '"'))).size());
        assertThat(ExampleParser.parse(ExampleParser.forward(example).toString(), "request:9"))
                .isEqualTo(example);
        assertThat(Example.fromJson(example.toJson(), example.row(), "pool:1", ""))
                .isEqualTo(example);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            not_text       | answer is an object      | {`question`:`Q`,`answer`:{`a`:1}}
            not_text       | messages[0].content      | {`messages`:[{`role`:`assistant`,`content`:{`a`:1}}]}
            no_reply       | answer is empty          | {`question`:`Q`,`answer`:null}
            no_reply       | answer is empty          | {`question`:`Q`,`answer`:NaN}
            no_reply       | output is empty          | {`instruction`:`Q`,`output`:` `,`text`:`Q and no more`}
            no_reply       | messages[1]              | {`messages`:[{`role`:`user`,`content`:`Q`},{`role`:`assistant`,`content`:null}]}
            no_reply       | messages has no reply    | {`messages`:[{`role`:`user`,`content`:`Q`}]}
            no_reply       | messages is empty        | {`messages`:[]}
            no_prompt      | prompt is empty          | {`prompt`:``,`completion`:`A`}
            no_prompt      | messages[0].content      | {`messages`:[{`role`:`user`,`content`:null},{`role`:`assistant`,`content`:`A`}]}
            unknown_role   | messages[0].role         | {`messages`:[{`role`:`narrator`,`content`:`Q`}]}
            not_a_turn     | messages[0]              | {`messages`:[`Q`,`A`]}
            media          | image_url                | {`messages`:[{`role`:`user`,`content`:[{`type`:`image_url`,`image_url`:{}}]}]}
            media          | images                   | {`instruction`:`<image>Who?`,`output`:`A`,`images`:[`1.jpg`]}
            bad_tool_call  | tool_calls[0]            | {`messages`:[{`role`:`assistant`,`tool_calls`:[{}]}]}
            unknown_fields | --columns                | {`title`:`Q`,`body`:`A`}
            encoding       | answer holds half        | {`question`:`Q`,`answer`:`A \\ud83d`}
            encoding       | id holds half            | {`id`:`\\udc00`,`question`:`Q`,`answer`:`A`}
            invalid_json   | cut short                | {`question`:`Q`,`answer`:`A
            not_a_row      | JSON object              | 42
            """)
    void aRejectionNamesTheFieldAndTheReason(String reason, String detail, String row) {
        Rejection rejection = (Rejection) Reads.row(row);

        assertThat(rejection.reason()).isEqualTo(reason);
        assertThat(rejection.detail()).contains(detail);
    }

    @Test
    void aRowWithNoIdGetsOneFromItsContentWhateverItsShape() {
        List<String> ids = Stream.of(
                        "{`question`:`Q`,`answer`:`A`}",
                        "{`prompt`:`Q`,`completion`:`A`,`id`:null}",
                        "{`input`:`Q`,`output`:`B`}")
                .map(row -> ((Example) Reads.row(row)).id())
                .toList();

        assertThat(ids.get(0)).isEqualTo(ids.get(1)).isNotEqualTo(ids.get(2));
    }

    @Test
    void columnsMapTheRowsThatHaveThemAndNoticeAMisspelling() {
        String row = "{\"Key\":4,\"Title\":\"T\",\"body\":\"B\",\"answers\":{\"text\":[\"A\"]}}";
        ReadSettings right = Reads.columns("id=key, prompt=title+body, reply=answers.text.0");
        ReadSettings wrong = Reads.columns("prompt=question,reply=rationle");

        Example example = (Example) ExampleParser.parse(row, right.parsing());
        assertThat(example.id() + " " + Reads.gist(example)).isEqualTo("4 u:T~~B / a:A");
        assertThat(Reads.gist(ExampleParser.parse(Reads.pair("Q", "A"), right.parsing())))
                .isEqualTo("u:Q / a:A");
        right.columns().requireFound();
        ExampleParser.parse(Reads.pair("Q", "A"), wrong.parsing());
        assertThatThrownBy(wrong.columns()::requireFound).hasMessageContaining("'rationle'");
    }

    @ParameterizedTest
    @ValueSource(strings = {"prompt=a", "promt=a,reply=b", "prompt=0,reply=1", "prompt=,reply=b", "a,b"})
    void aWrongMappingIsRefused(String columns) {
        assertThatThrownBy(() -> ColumnMapping.parse(columns)).isInstanceOf(InputException.class);
    }

    @Test
    void aTestSetNeedsNoAnswers() {
        Parsed row = ExampleParser.parse(
                "{\"question\":\"Q\"}", ReadSettings.DEFAULT.forQuestions().parsing());
        assertThat(Reads.gist(row)).isEqualTo("u:Q");
    }
}
