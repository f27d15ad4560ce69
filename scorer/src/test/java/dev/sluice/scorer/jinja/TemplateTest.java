package dev.sluice.scorer.jinja;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds the interpreter against Jinja as transformers sets it up; see testdata/make_templates.py. */
class TemplateTest {
    private static String render(String source) {
        Map<String, Object> variables = new HashMap<>();
        Json.read(Fixtures.TESTDATA.resolve("templates/variables.json"))
                .forEachEntry((name, value) -> variables.put(name, Template.value(value)));
        return new Template(source).render(variables).text();
    }

    static Stream<Object[]> snippets() {
        return Json.read(Fixtures.TESTDATA.resolve("golden/snippets.json"))
                .propertyStream()
                .map(entry -> new Object[] {entry.getKey(), entry.getValue().asText()});
    }

    @ParameterizedTest
    @MethodSource("snippets")
    void rendersAsJinjaDoes(String source, String expected) {
        assertThat(render(source)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', quoteCharacter = '"', textBlock = """
            {% include 'other' %}                               ; found include
            {% if true %}                                       ; expected endif
            {{ 'a }}                                            ; string is not closed
            {{ 1 +                                              ; tag is not closed
            {{ gone.x }}                                        ; 'gone' is undefined
            {{ 'a' + 1 }}                                       ; wrong type
            {{ text | wordwrap }}                               ; filter wordwrap
            {{ rows | sort }}                                   ; wrong type
            {{ [2, 1] | sort(stable=true) }}                    ; runs sort only with
            {{ text.getClass() }}                               ; 'getClass' is undefined
            {{ range(1000000) }}                                ; longer than
            {% macro f() %}{{ f() }}{% endmacro %}{{ f() }}     ; without end
            """)
    void whatItCannotRunIsAnError(String source, String message) {
        assertThatThrownBy(() -> render(source))
                .isInstanceOf(TemplateException.class)
                .hasMessageContaining(message);
    }
}
