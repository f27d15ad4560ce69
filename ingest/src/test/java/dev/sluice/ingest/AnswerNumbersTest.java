package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.ingest.schema.ParseSettings;
import dev.sluice.ingest.schema.ReadingLog;
import dev.sluice.ingest.schema.RowSink;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Files of questions with three options. What is read is written as each reply's letter, or - for a rejection. */
class AnswerNumbersTest {
    @TempDir
    Path folder;

    private final List<String> notices = new ArrayList<>();

    private static String rows(String kind, String answers) {
        String row = switch (kind) {
            case "list" -> "{`question`:`Q`,`choices`:[`x`,`y`,`z`],`answer`:%s}";
            case "numbers" -> "{`question`:`Q`,`choices`:[`3`,`1`,`70`],`answer`:%s}";
            case "numbered" -> "{`goal`:`Q`,`option1`:`x`,`option2`:`y`,`option3`:`z`,`label`:%s}";
            case "sums" -> "Q,40,50,60,%s";
            default -> "Q,x,y,z,%s";
        };
        return (row.startsWith("{") ? "" : "question,A,B,C,answer\n")
                + Stream.of(answers.split(" "))
                        .map(answer -> row.replace("%s", answer).replace('`', '"') + "\n")
                        .collect(Collectors.joining());
    }

    private List<Parsed> read(String text, ReadSettings settings) throws IOException {
        return Reads.file(Files.writeString(folder.resolve("pool"), text), settings.withNotices(notices::add));
    }

    private static String letters(List<Parsed> rows) {
        return rows.stream()
                .map(row -> row instanceof Example example
                        ? example.messages().get(1).content().substring(1, 2)
                        : "-")
                .collect(Collectors.joining());
    }

    private String said(List<Parsed> rows) {
        return Stream.concat(notices.stream(), rows.stream().filter(Rejection.class::isInstance))
                .map(Object::toString)
                .collect(Collectors.joining("\n"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            list     | 1 2 0     | BCA  |
            list     | 1 2 3     | ABC  | counts from 1
            list     | 1 2       | BC   | --answers-from 1
            list     | 1 0 3     | ---  | others from 1
            columns  | 2 1 0     | CBA  |
            columns  | 2 C 9 3.0 | BC-C | counts from 1
            columns  | 1 y 2     | -B-  | from 0 or from 1
            sums     | 1 3       | AC   | counts from 1
            sums     | 50 60     | BC   |
            numbered | 1 0       | BA   |
            numbered | 1 3       | AC   | counts from 1
            numbers  | 1 3 70    | BAC  |
            numbers  | 1 70 70 2 | BCCC | --answers-from 1
            numbers  | 1 3 2     | ACB  | counts from 1
            numbers  | 1 3       | --   | the text of one option
            """)
    void theWholeFileShowsHowItsAnswersCount(String kind, String answers, String expected, String message)
            throws IOException {
        List<Parsed> rows = read(rows(kind, answers), ReadSettings.DEFAULT);

        assertThat(letters(rows)).isEqualTo(expected);
        assertThat(said(rows)).matches(said -> message == null ? said.isEmpty() : said.contains(message));
        assertThat(letters(Reads.text(rows(kind, answers)))).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource({"columns,1 2,0,BC", "columns,1 2,1,AB", "list,1 2,1,AB", "list,1 0 3,1,A-C", "list,1 0,1,BA"})
    void theOptionSettlesOnlyWhatTheFileDoesNot(String kind, String answers, int first, String expected)
            throws IOException {
        ReadSettings settings = new ReadSettings(ColumnMapping.NONE.withAnswersFrom(first), Encodings.UTF_8);

        assertThat(letters(read(rows(kind, answers), settings))).isEqualTo(expected);
    }

    @Test
    void rowsKeepTheirOrderWhileTheyWaitOnDiskForTheLastToTell() throws IOException {
        String other = Reads.pair("Q", "(D)") + "\n{\n";
        List<Parsed> rows = read(rows("list", "1 ".repeat(20_000)) + other + rows("list", "2 3"), ReadSettings.DEFAULT);

        assertThat(letters(rows)).isEqualTo("A".repeat(20_000) + "D-BC");
        assertThat(rows.stream().map(Parsed::place).toList())
                .isEqualTo(IntStream.rangeClosed(1, 20_004)
                        .mapToObj(line -> folder.resolve("pool") + ":" + line)
                        .toList());
        assertThat(notices).singleElement().asString().contains("20,002 rows");
    }

    @Test
    void aStrayAnswerInALongFileCostsOnlyItsRow() throws IOException {
        assertThat(letters(read(rows("list", "3 " + "0 ".repeat(2010) + "3 1"), ReadSettings.DEFAULT)))
                .isEqualTo("-" + "A".repeat(2010) + "-B");
    }

    @Test
    void eachFileAndEachKindOfRowIsSettledApart() throws IOException {
        Files.writeString(folder.resolve("a.jsonl"), rows("list", "1 3") + rows("numbered", "1 0"));
        Files.writeString(folder.resolve("b.jsonl"), rows("list", "1 0"));

        assertThat(letters(Reads.file(folder))).isEqualTo("ACBABA");
    }

    @Test
    void aForwardedRowKeepsWhatItsFileSettled() throws IOException {
        Example sent =
                (Example) read(rows("columns", "1 3"), ReadSettings.DEFAULT).get(0);

        assertThat(Reads.text(rows("list", "1") + ExampleParser.forward(sent)).get(1))
                .isEqualTo(sent);
        assertThat(letters(
                        List.of(ExampleParser.parse(ExampleParser.forward(sent).toString(), "raw:1"))))
                .isEqualTo("A");
    }

    @Test
    void rowsWaitNoLongerThanARequestsLimitAllows() {
        List<Parsed> rows = new ArrayList<>();
        ReadingLog log = new ReadingLog(notices::add, notices::add);
        RowSink sink = new RowSink(
                "request", new RowSink.Call(ParseSettings.DEFAULT, row -> {}, rows::add, log, damage -> {}, 500));
        IntStream.range(0, 20).forEach(i -> sink.add(rows("list", "1"), i));

        assertThat(letters(rows)).isEqualTo("B".repeat(20));
    }
}
