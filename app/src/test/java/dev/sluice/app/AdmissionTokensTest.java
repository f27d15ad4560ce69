package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.ingest.ExampleFiles;
import dev.sluice.state.Admission;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Marginal;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A trainer takes its tokens from {@code inspect}, which reads them from admissions. */
class AdmissionTokensTest {
    private static final String POOL = """
            {"messages": [{"role": "user", "content": "A"}, {"role": "assistant", "content": "B", "weight": 0}, \
            {"role": "user", "content": "C"}, {"role": "assistant", "content": "D", "reasoning_content": "Hm"}]}
            {"tools": [{"type": "function", "function": {"name": "add"}}], "messages": [{"role": "user", "content": "1+1"}, \
            {"role": "assistant", "tool_calls": [{"type": "function", "function": {"name": "add", "arguments": {"a": 1}}}]}]}
            {"text": "A plain document."}
            {"prompt": "Go on.", "completion": "%s"}
            """.formatted("and on ".repeat(300));

    private static String inspect(Path rows) {
        return Run.of("inspect", rows, "--model", Fixtures.TINY_MODEL, "--max-tokens", 100)
                .succeeded()
                .out();
    }

    @Test
    void anAdmissionGivesTheTokensAndTheMaskOfItsRow(@TempDir Path folder) throws IOException {
        Path pool = Files.writeString(folder.resolve("pool.jsonl"), POOL);
        List<String> admissions = ExampleFiles.all(List.of(pool), rejection -> {}).stream()
                .map(row -> new Admission("t", 1, 1, row, new Marginal(-1, 0, 0))
                        .toJson()
                        .toString())
                .toList();

        String tokens = inspect(Files.write(folder.resolve("admissions.jsonl"), admissions));

        assertThat(tokens).isEqualTo(inspect(pool)).hasLineCount(4);
        assertThat(Json.parse(tokens.lines().toList().get(3)).get("tokens")).hasSize(100);
    }
}
