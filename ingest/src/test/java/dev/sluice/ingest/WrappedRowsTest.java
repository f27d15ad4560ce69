package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One JSON object that holds a whole data set. In a template, what stands in angle brackets is repeated for every row, with # as its number. */
class WrappedRowsTest {
    private static String filled(String template, int rows) {
        return Pattern.compile("<(.*?)>")
                .matcher(template.replace("ROW", "{`prompt`:`Q#`,`completion`:`A#`}")
                        .replace('`', '"'))
                .replaceAll(part -> IntStream.range(0, rows)
                        .mapToObj(i -> part.group(1).replace("#", String.valueOf(i)))
                        .collect(Collectors.joining(",")));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{`version`:1,`tags`:[`a`],`data`:[<ROW>],`end`:true}",
                "{`result`:{`pairs`:[<ROW>]}}",
                "{`conversations`:[<{`messages`:[[`Q#`,`A#`]]}>]}",
                "{`schema`:{`fields`:[{`name`:`prompt`}]},`data`:[<ROW>]}",
                "{<`#`:ROW>}",
                "{<`row-#`:{`messages`:[{`role`:`user`,`content`:`Q#`},{`role`:`assistant`,`content`:`A#`}]}>}",
                "{`note`:{<`#`:`a long note`>},`prompt`:{<`#`:`Q#`>},`completion`:{<`#`:`A#`>}}",
                "{`messages`:{<`#`:[[`Q#`,`A#`]]>}}",
                "{`prompt`:[<`Q#`>],`completion`:[<`A#`>]}",
                "{`score`:{<`#`:-#.5>},`ok`:{<`#`:true>},`prompt`:{<`#`:`Q#`>},`completion`:{<`#`:`A#`>}}",
                "{`columns`:[`prompt`,`completion`],`index`:[<#>],`data`:[<[`Q#`,`A#`]>]}"
            })
    void givesItsRowsWhateverItsSize(String template) {
        String small = filled(template, 2);
        for (String text : List.of(small, "\uFEFF" + Json.parse(small).toPrettyString() + "\n\u001A")) {
            assertThat(Reads.gists(Reads.text(text))).containsExactly("u:Q0 / a:A0", "u:Q1 / a:A1");
        }
        assertThat(Reads.gists(Reads.text(filled(template, 14_000))))
                .hasSize(14_000)
                .endsWith("u:Q13999 / a:A13999");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            u:Q0 / a:A0, no_reply       | {`data`:[<ROW>,{`prompt`:`Q`,`completion`:NaN}]}
            u:Q0 / a:A0, damaged_file   | {`data`:[<ROW>,{`prompt`:`Q
            unknown_format              | {`prompt`:{`0`:`Q`,`1`:`R`,`2`:`S`},`completion`:{`0`:`A`,`2`:`C`,`1`:`B`}}
            not_a_row, u:Q / a:A        | {`columns`:[`prompt`,`completion`],`data`:[[`Q`],[`Q`,`A`]]}
            unknown_fields              | {`input_ids`:[1,2],`labels`:[-100,2]}
            no_reply                    | {`question`:`Q`,`answer`:null,`data`:[{`text`:`T`}]}
            u:Q / a:A                   | {`conversation`:[{`input`:`Q`,`output`:`A`}]}
            """)
    void aFaultIsARejectionAndALoneRowIsNoWrapper(String expected, String template) {
        assertThat(String.join(", ", Reads.gists(Reads.text(filled(template, 1)))))
                .isEqualTo(expected);
    }

    @Test
    void onlyTheTrainSplitIsReadAndANoticeSaysSo() throws IOException {
        List<Parsed> rows = new ArrayList<>();
        List<String> notices = new ArrayList<>();
        byte[] bytes = filled("{`test`:[<ROW>],\n`train`:[<ROW>]}", 2).getBytes(UTF_8);

        ExampleReader.read(
                new ByteArrayInputStream(bytes),
                "pool",
                1 << 20,
                rows::add,
                ReadSettings.DEFAULT.withNotices(notices::add),
                damage -> {});

        assertThat(rows).extracting(Parsed::place).containsExactly("pool:2", "pool:2#2");
        assertThat(notices).singleElement().asString().contains("left out the split 'test'");
    }
}
