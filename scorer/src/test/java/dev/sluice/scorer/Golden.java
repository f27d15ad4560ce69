package dev.sluice.scorer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import dev.sluice.state.ToolCall;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** What transformers gave for the rows in testdata/golden. */
public record Golden(Map<String, Safetensors.Entry> entries) {
    public Golden(String name) {
        this(Safetensors.index(Fixtures.TESTDATA.resolve("golden/" + name + ".safetensors")));
    }

    public static List<Example> rows() throws IOException {
        return Files.readAllLines(Fixtures.TESTDATA.resolve("golden/rows.jsonl")).stream()
                .map(Golden::example)
                .toList();
    }

    /** A row in OpenAI's form. The scorer's tests cannot use the ingest module. */
    public static Example example(String line) {
        JsonNode row = Json.parse(line);
        List<Message> messages = row.get("messages")
                .valueStream()
                .map(turn -> new Message(
                        turn.get("role").asText(),
                        turn.get("content").asText(),
                        turn.path("tool_calls")
                                .valueStream()
                                .map(call -> new ToolCall(
                                        call.get("id").asText(),
                                        call.at("/function/name").asText(),
                                        call.at("/function/arguments").asText()))
                                .toList(),
                        turn.path("tool_call_id").asText(),
                        ""))
                .toList();
        return new Example(row.get("id").asText(), messages, row.path("tools").toString(), line, "rows.jsonl");
    }

    public float[] get(String name) {
        return entries.get(name).floats();
    }

    public void assertMatches(List<Gradient> gradients) {
        assertThat(gradients).hasSize(entries.size() / 4);
        for (int row = 0; row < gradients.size(); row++) {
            Gradient actual = gradients.get(row);
            float[] ids = get(row + ".ids");
            float[] scored = get(row + ".scored");
            assertThat(actual.row().ids())
                    .containsExactly(IntStream.range(0, ids.length)
                            .map(i -> (int) ids[i])
                            .toArray());
            for (int i = 0; i < scored.length; i++) {
                assertThat(actual.row().scored()[i])
                        .as("row %d, token %d is scored", row, i)
                        .isEqualTo(scored[i] > 0);
            }
            assertThat(actual.loss()).isCloseTo(get(row + ".loss")[0], within(1e-3));
            float[] expected = get(row + ".gradient");
            assertThat(actual.vector()).hasSameSizeAs(expected);
            long[] shape = entries.get(row + ".gradient").shape();
            int size = (int) (shape[1] * shape[2]);
            for (int start = 0; start < expected.length; start += size) {
                assertThat(Fixtures.relativeError(
                                Arrays.copyOfRange(actual.vector(), start, start + size),
                                Arrays.copyOfRange(expected, start, start + size)))
                        .as("row %d, block %d", row, start / size)
                        .isLessThan(1e-3);
            }
        }
    }
}
