package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RowWriterTest {
    private static final String CHAT =
            "{\"id\":\"a\",\"system\":\"S\",\"history\":[[\"H\",\"I\"]],\"instruction\":\"Q\",\"output\":\"A\"}\n";
    private static final String TOOLS = """
            {"id":"b","messages":[{"role":"user","content":"Q"},{"role":"assistant","tool_calls":[{"name":"f","arguments":{"x":1}}]},\
            {"role":"tool","content":"7"},{"role":"assistant","content":"A"}],"tools":[{"name":"f"}]}
            """;

    static String written(List<Example> rows, RowFormat format) throws IOException {
        StringWriter out = new StringWriter();
        RowWriter.of(rows, format).write(rows, out);
        return out.toString();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{\"price\": 1.50,  \"question\": \"\\u00e9\", \"answer\": 1e3}\n",
                "[\n{\"text\": \"a\"},\n{\"text\": \"b\"}\n]\n",
                ";Question;answer;note;note\n0;\"a;b\"; 007;=1+1;\"x\"\"y\"\n1;\"two\nlines\";A;NaN;\n",
                "prompt\tcompletion\nHe said \"hi\"\t\"\"\"No\"\", I said\"\n"
            })
    void rowsGoOutAsTheyCameEvenThroughTheService(String text) throws IOException {
        String request = Reads.examples(Reads.text(text)).stream()
                .map(row -> ExampleParser.forward(row) + "\n")
                .collect(Collectors.joining());

        assertThat(written(Reads.examples(Reads.text(request)), RowFormat.ORIGINAL))
                .isEqualTo(text);
    }

    @Test
    void aPoolOfSeveralLayoutsGoesOutAsJsonLines() throws IOException {
        List<Example> pool = new ArrayList<>(Reads.examples(Reads.text("question,answer\nQ,A\n")));
        pool.addAll(Reads.examples(Reads.text(CHAT)));

        assertThat(written(pool, RowFormat.ORIGINAL)).isEqualTo(Reads.pair("Q", "A") + "\n" + CHAT);
    }

    @Test
    void whatOnlyAFilesFormatExplainsIsSpeltOutInJsonLines() throws IOException {
        List<Example> pool = new ArrayList<>(Reads.examples(Reads.text("instruction,input,output\nQ,NaN,A\n")));
        pool.add(Reads.examples(Reads.file(Fixtures.TESTDATA.resolve("parquet/none.parquet")))
                .get(1));

        String written = written(pool, RowFormat.ORIGINAL);

        assertThat(Reads.gists(Reads.text(written))).isEqualTo(Reads.gists(pool));
        assertThat(written).contains("\"at\":\"1970-01-01T00:00:01\"", "\"price\":-1.50");
    }

    @Test
    void aCommaInAQuotedHeaderDoesNotMakeIndentsPadding() throws IOException {
        String table = "prompt,response,\"notes, misc\"\nQ,    return 1,x\n";

        assertThat(written(Reads.examples(Reads.text(table)), RowFormat.ORIGINAL))
                .isEqualTo(table);
    }

    @Test
    void shareGptHasNoIdsSoItsResultsComeInTheOrderOfTheCalls() throws IOException {
        String row = """
            {"messages":[{"role":"user","content":"Q"},{"role":"assistant","tool_calls":[\
            {"id":"1","name":"f","arguments":{}},{"id":"2","name":"g","arguments":{}}]},\
            {"role":"tool","tool_call_id":"2","content":"of g"},{"role":"tool","tool_call_id":"1","content":"of f"},\
            {"role":"assistant","content":"A"}]}
            """;

        assertThat(written(Reads.examples(Reads.text(row)), RowFormat.SHAREGPT))
                .containsSubsequence("of f", "of g", "\"A\"");
    }

    @ParameterizedTest
    @CsvSource({"OPENAI, messages", "SHAREGPT, conversations", "ALPACA, instruction"})
    void aConvertedRowReadsAsTheSameConversation(RowFormat format, String field) throws IOException {
        List<Example> rows =
                Reads.examples(Reads.text(CHAT + "{\"text\":\"T\"}\n" + (format == RowFormat.ALPACA ? "" : TOOLS)));
        List<Example> again = Reads.examples(Reads.text(written(rows, format)));

        assertThat(Json.parse(again.get(0).row()).has(field)).isTrue();
        assertThat(again)
                .usingRecursiveFieldByFieldElementComparatorIgnoringFields("row")
                .isEqualTo(rows);
    }

    @ParameterizedTest
    @ValueSource(strings = {"\"weight\":0", "\"thinking\":\"T\""})
    void masksAndReasoningAreWrittenOrElseRefused(String mark) throws IOException {
        String chat = "{\"messages\":[[\"Q\",\"A\"],[\"user\",\"R\"],{\"role\":\"assistant\",\"content\":\"B\"," + mark
                + "}]}\n";
        List<Example> rows =
                Reads.examples(Reads.text(chat + TOOLS.replace("\"tool_calls\"", mark + ",\"tool_calls\"")));

        assertThat(Reads.gists(rows)).allMatch(gist -> gist.contains("a!:") || gist.contains("<T>"));
        for (RowFormat format : List.of(RowFormat.OPENAI, RowFormat.SHAREGPT)) {
            assertThat(Reads.gists(Reads.text(written(rows, format)))).isEqualTo(Reads.gists(rows));
        }
        assertThatThrownBy(() -> written(rows.subList(0, 1), RowFormat.ALPACA))
                .hasMessageContainingAll("pool:1", "reasoning or a masked reply", "--format openai");
    }

    @Test
    void alpacaRefusesWhatItCannotHoldBeforeItWritesAnything() {
        StringWriter out = new StringWriter();
        List<Example> rows = Reads.examples(Reads.text(CHAT + TOOLS));

        assertThatThrownBy(() -> RowWriter.of(rows, RowFormat.ALPACA).write(rows, out))
                .hasMessageContainingAll("pool:2", "--format sharegpt");
        assertThat(out).hasToString("");
    }
}
