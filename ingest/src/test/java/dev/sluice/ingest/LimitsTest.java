package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.github.luben.zstd.Zstd;
import com.google.common.collect.Iterators;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(60)
@Tag("slow")
class LimitsTest {
    private static final String GOOD = Reads.pair("Q", "A");

    @Test
    void aRowAtTheLimitIsReadAndCanBeForwarded() {
        int room = SizeLimits.ROW_BYTES - Reads.pair("Q", "").length();
        String row = Reads.pair("Q", "\"".repeat(room / 2) + "x".repeat(room % 2));
        Example example = Reads.examples(Reads.text(row)).get(0);
        String forwarded = ExampleParser.forward(example).toString();

        assertThat(row.length()).isEqualTo(SizeLimits.ROW_BYTES);
        assertThat(Reads.text(forwarded).equals(List.of(example))).isTrue();
        assertThat(ExampleParser.parse(forwarded.getBytes(UTF_8), "raw").equals(example))
                .isTrue();
    }

    @Test
    void aLongPassageIsLeftOutOnlyIfThePromptHoldsAllOfIt() {
        String half = "a ".repeat(250_000);
        for (String middle : List.of("", "b ")) {
            String row = Json.object()
                    .put("question", half + half + "Why?")
                    .put("passage", half + middle + half)
                    .put("answer", "A")
                    .toString();

            assertThat(((Example) ExampleParser.parse(row, "")).prompt().length() > 3 * half.length())
                    .isEqualTo(!middle.isEmpty());
        }
    }

    @Test
    void aRowPastTheLimitCostsThatRowOnly() {
        String large = Reads.pair("Q", "é".repeat(SizeLimits.ROW_BYTES / 2));
        String larger = Reads.pair("Q", "x".repeat(SizeLimits.FORWARDED_BYTES));
        String cell = "a,b\n".repeat(SizeLimits.ROW_BYTES / 4 + 1);
        for (String text : List.of(
                large + "\n" + GOOD,
                larger + "\n" + GOOD,
                "[" + larger + "," + GOOD + "]",
                "question,answer\nQ,\"" + cell + "\"\nQ,A\n")) {
            assertThat(Reads.gists(Reads.text(text))).containsExactly("too_large", "u:Q / a:A");
        }
    }

    @Test
    void aStrayQuoteBeforeAHugeLineCostsNoRowBetweenThem() {
        String table = "question,answer\nQ,\"A\nQ,A\n" + "x".repeat(SizeLimits.FORWARDED_BYTES + (1 << 20)) + "\nQ,A\n";

        assertThat(Reads.gists(Reads.text(table)))
                .containsExactly("invalid_csv", "u:Q / a:A", "too_large", "u:Q / a:A");
    }

    @ParameterizedTest
    @CsvSource({"63, u:Q / a:A", "64, too_deep", "100000, too_deep"})
    void nestingHasALimit(int levels, String expected) {
        String row = GOOD.replace("}", ",\"x\":" + "[".repeat(levels) + "]".repeat(levels) + "}");

        assertThat(Reads.gists(Reads.text(row + "\n" + GOOD))).containsExactly(expected, "u:Q / a:A");
        assertThat(Reads.gists(Reads.text("[" + row + "," + GOOD + "]")))
                .isEqualTo(levels < 1000 ? List.of(expected, "u:Q / a:A") : List.of(expected));
    }

    @ParameterizedTest
    @CsvSource({"'', x", "'[{\"a\":\"', x", "'[', ' '"})
    void anEndlessCompressedInputIsRefused(String start, String filler) throws IOException {
        byte[] frame = Zstd.compress(filler.repeat(1 << 20).getBytes(UTF_8));
        Stream<InputStream> frames = Stream.concat(
                        Stream.of(Zstd.compress(start.getBytes(UTF_8))), Stream.generate(() -> frame))
                .map(ByteArrayInputStream::new);
        List<Parsed> rows = new ArrayList<>();

        ExampleReader.read(new SequenceInputStream(Iterators.asEnumeration(frames.iterator())), "request", rows::add);

        assertThat(Reads.gists(rows)).containsExactly("too_large");
    }
}
