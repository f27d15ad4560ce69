package dev.sluice.bench.paper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.Sluice;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PaperCommandTest {
    @TempDir
    Path folder;

    private final StringWriter out = new StringWriter();
    private final StringWriter err = new StringWriter();

    @BeforeEach
    void writeData() throws IOException {
        SourceTest.writeIdx(folder, 80);
    }

    private int paper(String words) {
        String[] args = Stream.concat(Stream.of(("paper " + words).split(" ")), Stream.of("--data", folder.toString()))
                .toArray(String[]::new);
        return Sluice.run(Map.of(), new PrintWriter(out), new PrintWriter(err), args);
    }

    private JsonNode json(String words) throws Exception {
        Path plot = folder.resolve("plot.svg");
        assertThat(paper(words + " --dataset mnist --epochs 2 --json --plot " + plot))
                .as(err.toString())
                .isZero();
        assertThat(DocumentBuilderFactory.newInstance()
                        .newDocumentBuilder()
                        .parse(plot.toFile())
                        .getDocumentElement()
                        .getTagName())
                .isEqualTo("svg");
        return Json.parse(out.toString());
    }

    @Test
    void attributionGivesOneCorrelationForEachMethod() throws Exception {
        JsonNode result = json("attribution --model lr --groups 6 --group-size 10 --sweep");

        assertThat(result.path("spearman").fieldNames())
                .toIterable()
                .containsExactly("F", "F+B", "F+I", "F+I+B", "TRAK", "TracIn");
        assertThat(result.path("spearman")).allMatch(JsonNode::isNumber);
        assertThat(result.path("ceiling").asDouble()).isGreaterThan(0.9);
        assertThat(result.path("sweep")).hasSize(5);
    }

    @Test
    void selectingTheWholePoolGivesEveryMethodTheSameLoss() throws Exception {
        JsonNode methods = json("selection --budgets 20,80 --seeds 2").path("methods");

        assertThat(methods.fieldNames())
                .toIterable()
                .containsExactly("F", "F+B", "F+I", "F+I+B", "stream", "centred", "random");
        double whole = methods.at("/random/1/test_loss").asDouble();
        assertThat(whole).isPositive();
        assertThat(methods)
                .allSatisfy(method ->
                        assertThat(method.at("/1/test_loss").asDouble()).isCloseTo(whole, within(1e-5)));
    }

    @Test
    void pairsGivesAMatrixAndPictures() throws Exception {
        assertThat(json("pairs --model resnet9 --width 1").path("kappa")).hasSize(10);
        assertThat(folder.resolve("plot.svg")).content().contains("data:image/png");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "attribution --dataset concrete|found no concrete",
                "attribution --dataset mnist|80 training rows are too few",
                "pairs --dataset mnist --epochs 0|--epochs must be at least 1",
                "pairs --dataset mnist --plot no/such/folder.svg|cannot write",
                "selection --dataset mnist --budgets 81|from 1 to the pool's 80 rows",
                "selection --dataset mnist --model lr|for the MLP only"
            })
    void aWrongCallSaysWhatToChange(String words, String message) {
        assertThat(paper(words)).isEqualTo(2);
        assertThat(err.toString()).contains(message);
    }
}
