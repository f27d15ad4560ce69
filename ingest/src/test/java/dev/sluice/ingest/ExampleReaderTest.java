package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.github.luben.zstd.Zstd;
import com.google.common.collect.Lists;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class ExampleReaderTest {
    private static final String FIRST = Reads.pair("Café?", "Oui, \"ça\" va");
    private static final String LAST = Reads.pair("Two\nlines", "2");
    private static final List<String> BOTH = List.of("u:Café? / a:Oui, \"ça\" va", "u:Two~lines / a:2");
    private static final String LINES = FIRST + "\n" + LAST + "\n";
    private static final String CSV = "question,answer\nCafé?,\"Oui, \"\"ça\"\" va\"\n\"Two\nlines\",2\n";

    @TempDir
    Path folder;

    static Stream<String> cleanFiles() {
        String pretty =
                Json.parse(FIRST).toPrettyString() + "\n" + Json.parse(LAST).toPrettyString();
        return Stream.of(
                LINES,
                LINES.strip(),
                "\n \n" + FIRST + "\n\n\uFEFF" + LAST + "\n\u001A",
                "[" + FIRST + "," + LAST + "]",
                "[\n" + FIRST + ",\n" + LAST + ",\n]",
                "[" + FIRST + "\n," + LAST + "]",
                Json.parse("[" + FIRST + "," + LAST + "]").toPrettyString(),
                pretty,
                pretty.replace("}\n{", "},\n{"),
                "[" + FIRST + "]\n\uFEFF[" + LAST + "]\n\u001A",
                CSV,
                CSV.replace("question,answer", "Export of May, 2 rows\n\n Question ,ANSWER") + ",\n\n",
                "sep=;\nquestion;answer;\nCafé?;\"Oui, \"\"ça\"\" va\";\n\"Two\nlines\";2;\n",
                "question, answer\nCafé?, \"Oui, \"\"ça\"\" va\"\n\"Two\nlines\", 2\n",
                "Text\nquestion\tanswer\nCafé?\tOui, \"ça\" va\nquestion\tanswer\n\"Two\nlines\"\t2");
    }

    @ParameterizedTest
    @MethodSource("cleanFiles")
    void givesTheSameRowsHoweverAFileWasSaved(String text) throws IOException {
        for (String newline : List.of("\n", "\r\n", "\r")) {
            for (String encoding : List.of("UTF-8", "UTF-16LE", "UTF-16BE")) {
                for (String mark : encoding.equals("UTF-8") ? List.of("", "\uFEFF") : List.of("\uFEFF")) {
                    byte[] bytes = (mark + text.replace("\n", newline)).getBytes(encoding);
                    for (byte[] saved : List.of(bytes, Reads.gzip(bytes), Zstd.compress(bytes))) {
                        assertThat(Reads.gists(Reads.bytes(saved))).as(encoding).isEqualTo(BOTH);
                    }
                }
            }
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{\"messages\": [",
                "42",
                "[1, 2]",
                "[{\"a\": 1}]",
                "[INFO] done",
                "# a, b",
                "{",
                "text",
                "prompt,completion",
                "{\"a\": 1},"
            })
    void aBadLineCostsThatLineOnlyAndDecidesNothing(String bad) {
        List<Parsed> top = Reads.text(bad + "\n" + LINES);
        List<Parsed> middle = Reads.text(FIRST + "\n\n" + bad + "\r\n" + LAST);

        assertThat(top.get(0)).isInstanceOf(Rejection.class);
        assertThat(Reads.gists(top.subList(1, top.size()))).isEqualTo(BOTH);
        assertThat(middle).extracting(Parsed::place).containsExactly("pool:1", "pool:3", "pool:4");
        assertThat(((Example) middle.get(2)).row()).isEqualTo(LAST);
    }

    @ParameterizedTest
    @ValueSource(strings = {"{\"question\": \"cut", "{\"a\" 1}", "{\"a\": \"x\"y\"}"})
    void aFaultInAnArraysSyntaxEndsItAndIsNamed(String bad) {
        List<Parsed> rows = Reads.text("[\n  " + FIRST + ",\n  " + bad + ",\n  " + LAST + "\n]\n");

        assertThat(Reads.gists(rows)).containsExactly(BOTH.get(0), "damaged_file");
        assertThat(rows.get(1)).asString().contains("pool:3:", "the rest is unread");
    }

    @ParameterizedTest
    @ValueSource(strings = {"null", "[1]", "{\"text\": \"a\tb\"}", "{\"text\": \"\\alpha\"}", "{\"text\": \"a\",}"})
    void anyOtherBadRowOfAnArrayCostsThatRowOnly(String bad) {
        List<Parsed> rows = Reads.text("[\n  " + FIRST + ",\n  " + bad + ",\n  " + LAST + "\n]\n");

        assertThat(rows).extracting(Parsed::place).containsExactly("pool:2", "pool:3", "pool:4");
        assertThat(Reads.gists(List.of(rows.get(0), rows.get(2)))).isEqualTo(BOTH);
        assertThat(rows.get(1)).isInstanceOf(Rejection.class);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            invalid_csv | Q,"never closed
            invalid_csv | Q,"closed" too soon
            invalid_csv | Q,one,too many
            no_reply    | Q,
            no_reply    | Q,NaN
            no_reply    | Q
            """)
    void aBrokenRowOfATableCostsThatRowOnly(String reason, String bad) {
        List<Parsed> quoted = Reads.text(CSV.replace("answer\n", "answer\n" + bad + "\n"));
        List<Parsed> plain = Reads.text("question,answer\n" + bad + "\nQ,A\nR,B\n");

        assertThat(Reads.gists(quoted)).containsExactly(reason, BOTH.get(0), BOTH.get(1));
        assertThat(quoted).extracting(Parsed::place).containsExactly("pool:2", "pool:3", "pool:4");
        assertThat(Reads.gists(plain)).containsExactly(reason, "u:Q / a:A", "u:R / a:B");
    }

    @Test
    void aQuoteInTsvMayBeOnlyACharacter() {
        assertThat(Reads.gists(Reads.text("prompt\treply\n\"Hi\" he said\t5\" nails\n\"Open\tA\nQ\tB\n")))
                .containsExactly("u:\"Hi\" he said / a:5\" nails", "u:\"Open / a:A", "u:Q / a:B");
    }

    @Test
    void aCellMayHoldAConversationOrADocument() {
        assertThat(
                        Reads.gists(
                                Reads.text(
                                        "id,messages\n1,\"[{'role': 'user', 'content': 'Q'}, {'role': 'assistant', 'content': 'A'}]\"\n")))
                .containsExactly("u:Q / a:A");
        assertThat(Reads.gists(Reads.text("text\nOne, two\n\"Three\nfour\"\n")))
                .containsExactly("t:One, two", "t:Three~four");
    }

    @Test
    void aTableWithNoHeaderNeedsColumns() throws IOException {
        Path file = Files.writeString(folder.resolve("a.tsv"), "Q, really?\tyes\twhy\nR\tno\tbecause\n");

        assertThat(Reads.file(file)).singleElement().asString().contains("a.tsv:1", "--columns prompt=1,reply=2");
        assertThat(Reads.gists(Reads.file(file, Reads.columns("prompt=1,reply=3+2"))))
                .containsExactly("u:Q, really? / a:why~~yes", "u:R / a:because~~no");
        assertThat(Reads.gists(Reads.file(file, Reads.columns("question,answer"))))
                .containsExactly("u:Q, really? / a:yes", "u:R / a:no");
    }

    @Test
    void aFileThatIsCutShortKeepsItsWholeRowsAndSaysSo() {
        assertThat(Reads.gists(Reads.text(LINES + "{\"quest")))
                .containsExactly(BOTH.get(0), BOTH.get(1), "invalid_json");
        assertThat(Reads.gists(Reads.text("[" + FIRST + ",{\"quest"))).containsExactly(BOTH.get(0), "damaged_file");
        assertThat(Reads.gists(Reads.text("[" + FIRST + ","))).containsExactly(BOTH.get(0), "damaged_file");
        assertThat(Reads.gists(Reads.text(CSV + "Q,\"It starts\nand")))
                .containsExactly(BOTH.get(0), BOTH.get(1), "invalid_csv");
    }

    @Test
    void aCompressedFileThatIsCutShortGivesNoPartOfARow() throws IOException {
        List<String> answers =
                new Random(1).longs(20_000).mapToObj(Long::toString).toList();
        byte[] csv = ("question,answer\nQ," + String.join("\nQ,", answers)).getBytes(UTF_8);
        for (byte[] packed : List.of(Reads.gzip(csv), Zstd.compress(csv))) {
            List<String> rows = Reads.gists(Reads.bytes(Arrays.copyOf(packed, packed.length / 2)));

            assertThat(rows).hasSizeGreaterThan(5000).endsWith("damaged_file");
            assertThat(rows.subList(0, rows.size() - 1))
                    .isEqualTo(Lists.transform(answers.subList(0, rows.size() - 1), answer -> "u:Q / a:" + answer));
        }
    }

    @Test
    void readsEveryMemberOfAJoinedGzipFile() throws IOException {
        byte[] joined = com.google.common.primitives.Bytes.concat(
                Reads.gzip((FIRST + "\n").getBytes(UTF_8)), Reads.gzip(LAST.getBytes(UTF_8)));
        assertThat(Reads.gists(Reads.bytes(joined))).isEqualTo(BOTH);
    }

    @Test
    void aFailingSourceIsAnErrorAndNotARejection() {
        InputStream lost = new InputStream() {
            @Override
            public int read() throws IOException {
                throw new IOException("connection lost");
            }
        };
        assertThatThrownBy(() -> ExampleReader.read(lost, "request", row -> {}))
                .isInstanceOf(IOException.class)
                .hasMessage("connection lost");
    }

    @Test
    void readsFoldersAndGlobsInOrderAndByContent() throws IOException {
        Files.createDirectories(folder.resolve("b/.cache"));
        Files.writeString(folder.resolve("a.csv"), FIRST);
        Files.writeString(folder.resolve("b/c.jsonl"), "question;answer\n\"Two\nlines\";2\n");
        Files.writeString(folder.resolve("b/.cache/d.jsonl"), FIRST);
        Files.writeString(folder.resolve("README.md"), "About");

        assertThat(Reads.gists(Reads.file(folder))).isEqualTo(BOTH);
        assertThat(Reads.gists(Reads.file(folder.resolve("**/*.{csv,jsonl}")))).isEqualTo(BOTH);
        assertThat(Reads.gists(Reads.file(folder.resolve("*/c.*")))).containsExactly(BOTH.get(1));
        assertThatThrownBy(() -> Reads.file(folder.resolve("*.tsv"))).hasMessageContaining("no file matches");
    }

    @ParameterizedTest
    @ValueSource(strings = {"a.txt", "corpus", "a.txt.gz"})
    void plainTextIsNamedAndReadOnRequest(String name) throws IOException {
        Path file = Files.writeString(
                folder.resolve(name), "Rivers carry silt, and settle it.\n\n\"Bees\" visit flowers.\n");

        assertThat(Reads.file(file)).singleElement().asString().contains("plain text", "--columns text=line");
        assertThat(Reads.gists(Reads.file(file, Reads.columns("text=line"))))
                .containsExactly("t:Rivers carry silt, and settle it.", "t:\"Bees\" visit flowers.");
    }

    @Test
    void aTableOfOneUnknownColumnIsNotTakenForJson() throws IOException {
        Path file = Files.writeString(folder.resolve("a.csv"), "body\nOne\n");

        assertThat(Reads.gists(Reads.file(file))).containsExactly("unknown_fields");
        assertThat(Reads.gists(Reads.file(file, Reads.columns("text=body")))).containsExactly("t:One");
    }

    @Test
    void aWorkbookIsNamedForWhatItIs() {
        assertThat(Reads.text("PK\3\4rest")).singleElement().asString().contains("Excel", "CSV");
    }
}
