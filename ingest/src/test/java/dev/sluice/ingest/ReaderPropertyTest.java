package dev.sluice.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.io.IOException;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;

class ReaderPropertyTest {
    private static final List<String> AWKWARD = List.of(
            "a", "é", "😀", " ", "\n", "\t", ",", ";", "\"", "'", "\\", "{", "}", "[", "]", ":", "NaN", "\n{", "\",");

    /** Pairs of a question and an answer, neither blank. */
    @Provide
    Arbitrary<List<List<String>>> pairs() {
        Arbitrary<String> text = Arbitraries.of(AWKWARD).list().ofMaxSize(8).map(parts -> String.join("", parts) + "z");
        return text.list().ofSize(2).list().ofMinSize(1).ofMaxSize(6);
    }

    /** The same pairs, as other libraries write them. */
    private static List<String> files(List<List<String>> pairs) throws IOException {
        List<String> rows = Lists.transform(pairs, pair -> Reads.pair(pair.get(0), pair.get(1)));
        String array = "[" + String.join(",", rows) + "]";
        List<String> files = new ArrayList<>(
                List.of(String.join("\n", rows), array, Json.parse(array).toPrettyString()));
        for (char delimiter : ",;\t".toCharArray()) {
            StringWriter text = new StringWriter();
            try (CSVPrinter table = new CSVPrinter(
                    text, CSVFormat.RFC4180.builder().setDelimiter(delimiter).get())) {
                table.printRecord("question", "answer");
                table.printRecords(pairs);
            }
            files.add(text.toString());
        }
        return files;
    }

    private static List<List<String>> texts(List<Example> examples) {
        return examples.stream()
                .map(example -> Lists.transform(example.messages(), Message::content))
                .toList();
    }

    @Property(seed = "1", tries = 300)
    void anyTextSurvivesEveryFormatInAndOut(@ForAll("pairs") List<List<String>> pairs) throws IOException {
        for (String file : files(pairs)) {
            List<Example> read = Reads.examples(Reads.text(file));
            assertThat(texts(read)).as(file).isEqualTo(pairs);
            assertThat(texts(Reads.examples(Reads.text(RowWriterTest.written(read, RowFormat.ORIGINAL)))))
                    .as(file)
                    .isEqualTo(pairs);
        }
    }

    @Property(seed = "2", tries = 300)
    void aLineCutAnywhereCostsNoOther(@ForAll("pairs") List<List<String>> pairs, @ForAll Random random) {
        List<String> rows = new ArrayList<>(Lists.transform(pairs, pair -> Reads.pair(pair.get(0), pair.get(1))));
        String whole = rows.get(0);
        rows.add(random.nextInt(rows.size()), whole.substring(0, 1 + random.nextInt(whole.length() - 1)));
        String file = String.join("\n", rows);
        List<Parsed> read = new ArrayList<>(Reads.text(file));
        assertThat(read.removeIf(Rejection.class::isInstance)).isTrue();
        assertThat(texts(Reads.examples(read))).as(file).isEqualTo(pairs);
    }

    @Property(seed = "3", tries = 300)
    void noChangedByteBreaksTheFuzzersRules(@ForAll("pairs") List<List<String>> pairs, @ForAll Random random)
            throws IOException {
        for (String file : files(pairs)) {
            byte[] bytes = file.getBytes(UTF_8);
            bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
            ReaderFuzzer.fuzzerTestOneInput(bytes);
        }
    }
}
