package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Parsed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** In each file, ` stands for a double quote and ~ for a line break. */
class NamedColumnsTest {
    @TempDir
    Path folder;

    private final List<String> notices = new ArrayList<>();

    private List<Parsed> read(String text, ReadSettings settings) throws IOException {
        Path file =
                Files.writeString(folder.resolve("pool"), text.replace('`', '"').replace('~', '\n'));
        return Reads.file(file, settings.withNotices(notices::add));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '^', textBlock = """
            prompt=ask,reply=v1.2.best.1            | {`ask`:`Q`,`v1`:{},`v1.2`:{`best`:[`B`,`A`]}}
            prompt=Data.Ask Me,reply=data.out.final | {`data`:{`Ask me`:`Q`,`out.final`:`A`}}
            prompt=ask,reply=fix.texts.0            | ask,fix.texts~Q,`['A', 'B']`
            prompt=问题（必填）,reply=答案            | 问题(必填),答案~Q,A
            prompt=caf\u00e9,reply=b                | cafe\u0301,b~Q,A
            prompt=Task, in full,reply=C++ code     | `Task, in full`,C++ code~Q,A
            prompt=Title+Body,reply=Best            | Title+Body,Best~Q,A
            skip=Label+note                         | prompt,completion,Label,note~Q,A,0,Checked
            id=key                                  | {`key`:`k1`,`question`:`Q`,`answer`:`A`}
            """)
    void aColumnIsFoundAsTheUserSeesIt(String columns, String file) throws IOException {
        ReadSettings settings = Reads.columns(columns);

        assertThat(Reads.gists(read(file, settings))).containsExactly("u:Q / a:A");
        assertThat(notices).isEmpty();
        settings.columns().requireFound();
    }

    @Test
    void cellsThatAnExportQuotedAsJsonAreDecodedAndOtherQuotesStay() throws IOException {
        String table = """
                input,output
                `[{``role``:``user``,``content``:``Q``}]`,```A\\nB```
                ```[{\\``role\\``:\\``user\\``,\\``content\\``:\\``Q\\``}]```,```{\\``role\\``:\\``assistant\\``,\\``content\\``:\\``A\\``}```
                Quote him.,```Eureka!```
                """;

        assertThat(Reads.gists(read(table, ReadSettings.DEFAULT)))
                .containsExactly("u:Q / a:A~B", "u:Q / a:A", "u:Quote him. / a:\"Eureka!\"");
        assertThat(notices).isEmpty();
    }

    @Test
    void aTableOfSingleTurnsIsNamedAsThat() throws IOException {
        assertThat(read("chat,role,message~1,user,Q~1,assistant,A", ReadSettings.DEFAULT))
                .hasSize(2)
                .allMatch(row -> row.toString().contains("one turn"));
    }
}
