package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.state.InputException;
import dev.sluice.state.Parsed;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EncodingsTest {
    private static final String HEADER = "question,answer\n";

    @TempDir
    Path folder;

    private final List<Parsed> rows = new ArrayList<>();

    private Path save(String name, String text, String encoding) throws IOException {
        return Files.writeString(folder.resolve(name), text, Charset.forName(encoding));
    }

    /** In GBK, 谢谢,未知 is valid UTF-8 too. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            GBK          | 3 | question,answer~谢谢,未知~怎样重置密码？,在登录页。
            Shift_JIS    | 1 | 質問,回答~営業時間は？,九時からです。
            windows-1252 | 2 | {"text":"Tea"}~{"text":"Café?"}
            windows-1252 | 3 | [~{"text":"Tea"},~{"text":"Café?"}]
            UTF-16LE     | 1 | question,answer~Q,A
            UTF-16BE     | 1 | {"text":"Tea"}
            """)
    void textThatIsNotUtf8GivesNoRowAndNamesItsPlace(String encoding, int line, String text) throws IOException {
        Path file = save("a", text.replace("~", "\r\n"), encoding);

        assertThatThrownBy(() -> ExampleReader.read(List.of(file), ReadSettings.DEFAULT, rows::add))
                .isInstanceOf(InputException.class)
                .hasMessageContainingAll(file + ":" + line + ":", "--encoding " + file + "=");
        assertThat(rows).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "["})
    void aFaultFarIntoAFileHasItsLine(String start) throws IOException {
        String row = Reads.pair("Q", "A".repeat(500)) + (start.isEmpty() ? "\n" : ",\n");
        Path file = save("a", start + row.repeat(1000) + Reads.pair("Café", "A"), "windows-1252");

        assertThatThrownBy(() -> Reads.file(file)).hasMessageStartingWith(file + ":1001:");
    }

    @ParameterizedTest
    @ValueSource(strings = {"windows-1252", "latin-1", "UTF-16LE"})
    void aNamedEncodingReadsItsFile(String encoding) throws IOException {
        Path file = save("a.csv", HEADER + "Café?,Oui\n", encoding.replace("latin-1", "latin1"));

        assertThat(Reads.gists(Reads.file(file, Reads.encoding(encoding)))).containsExactly("u:Café? / a:Oui");
    }

    @Test
    void anEncodingForOneFileNeverGarblesAnother() throws IOException {
        Path legacy = save("a.csv", HEADER + "Café?,Oui\n", "windows-1252");
        save("b.csv", "\uFEFF" + HEADER + "Thé?,Non\n", "UTF-8");
        save("c.csv", HEADER + "Tea?,No\n", "UTF-8");
        assertThat(Reads.gists(Reads.file(folder, Reads.encoding("windows-1252"))))
                .containsExactly("u:Café? / a:Oui", "u:Thé? / a:Non", "u:Tea? / a:No");

        Path late = save("d.csv", HEADER + ("Q," + "A".repeat(1000) + "\n").repeat(1100) + "Où?,Ici\n", "UTF-8");
        assertThatThrownBy(() -> Reads.file(folder, Reads.encoding("windows-1252")))
                .hasMessageContainingAll(late + " is valid UTF-8", "--encoding FILE=windows-1252");

        Path chinese = save("e.csv", HEADER + "谢谢,未知\n", "GBK");
        assertThat(Reads.gists(Reads.file(folder, Reads.encoding(legacy + "=windows-1252," + chinese + "=GBK"))))
                .startsWith("u:Café? / a:Oui")
                .endsWith("u:Où? / a:Ici", "u:谢谢 / a:未知");
    }

    @Test
    void aFileThatIsCutInsideACharacterKeepsItsWholeRows() {
        byte[] whole = (HEADER + "Q,A\nR,é").getBytes(UTF_8);

        assertThat(Reads.gists(Reads.bytes(Arrays.copyOf(whole, whole.length - 1))))
                .containsExactly("u:Q / a:A", "damaged_file");
    }
}
