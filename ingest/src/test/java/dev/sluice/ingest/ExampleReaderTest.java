package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExampleReaderTest {
    private static final String GOOD = Fixtures.example("a", "Hi", "Hello").row();

    private static List<Parsed> read(String text) throws IOException {
        List<Parsed> rows = new ArrayList<>();
        ExampleReader.read(new ByteArrayInputStream(text.getBytes(UTF_8)), "pool.jsonl", rows::add);
        return rows;
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {"messages": [                                                    | invalid_json
            42                                                                | not_a_row
            {"foo": 1}                                                        | unknown_fields
            {"messages": [{"role": "user", "content": "Hi"}]}                 | no_reply
            {"messages": [{"role": "narrator", "content": "Hi"}]}             | unknown_role
            {"messages": [{"role": "assistant", "content": {"a": 1}}]}        | not_text
            """)
    void aBadRowCostsThatRowOnly(String bad, String reason) throws IOException {
        List<Parsed> rows = read(GOOD + "\n\n" + bad + "\r\n" + GOOD);

        assertThat(rows).extracting(Parsed::place).containsExactly("pool.jsonl:1", "pool.jsonl:3", "pool.jsonl:4");
        assertThat(((Rejection) rows.get(1)).reason()).isEqualTo(reason);
        assertThat(((Example) rows.get(2)).row()).isEqualTo(GOOD);
    }

    @Test
    void readsAJsonArray() throws IOException {
        assertThat(read("[\n" + GOOD + ",\n" + GOOD + "]")).hasSize(2).hasOnlyElementsOfType(Example.class);
    }

    @Test
    void aForwardedExampleKeepsItsPlaceAndRow() throws IOException {
        Example example = (Example)
                read(GOOD.replace("{\"id\"", "{\"price\": 1.50,  \"id\"")).get(0);
        assertThat(RowParser.parse(RowParser.forward(example).toString(), "request:9"))
                .isEqualTo(example);
    }
}
