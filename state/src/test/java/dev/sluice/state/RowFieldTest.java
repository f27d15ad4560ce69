package dev.sluice.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RowFieldTest {
    private static Example row(String json) {
        return new Example("id", List.of(), "", json, "pool.jsonl:1");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            source      | {"source": " web "}                       | web
            meta.source | {"meta": {"source": "in"}}                | in
            meta.source | {"meta": {"source": "in"}, "meta.source": "flat"} | flat
            a.b.c       | {"a": {"x": 1}, "a.b": {"c": 7}}          | 7
            meta.source | {"meta": "{\\"source\\": \\"cell\\"}"}    | cell
            tags.1      | {"tags": ["a", "b"]}                      | b
            tags        | {"tags": ["a", "b"]}                      | ["a","b"]
            来源/~      | {"来源/~": "网"}                          | 网
            catégorie   | {"cate\\u0301gorie ": true}               | true
            source      | {"source": null}                          | ``
            source.name | {"source": "not JSON"}                    | ``
            """)
    void aFieldIsFoundAsTheFileShowsIt(String name, String json, String value) {
        assertThat(new RowField(name).valueIn(row(json))).isEqualTo(value);
    }

    @Test
    void aFieldThatNoRowHasIsRefusedWithThoseThatExist() {
        List<Example> rows = List.of(row("{\"prompt\": \"a\", \"src\": \"b\"}"), row("{\"lang\": \"fr\"}"));

        new RowField("lang").requireIn(rows);
        assertThatThrownBy(() -> new RowField("source").requireIn(rows)).hasMessageContaining("prompt, src");
    }

    @ParameterizedTest
    @ValueSource(strings = {"source=0%", "source=101%", "source=0.25", "source", "=25%", " =25%", "source=-5%"})
    void aCapThatMakesNoSenseIsRefused(String text) {
        assertThatThrownBy(() -> ShareCap.parse(text)).isInstanceOf(InputException.class);
    }

    @Test
    void aShareIsRoundedDownExactly() {
        assertThat(ShareCap.parse("a=b=29%").limit(100)).isEqualTo(29);
        assertThat(ShareCap.parse("a=25%").limit(11)).isEqualTo(2);
        assertThat(ShareCap.parse("a=b=12.50%")).hasToString("a=b=12.5%");
    }
}
