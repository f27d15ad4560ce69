package dev.sluice.app.dashboard;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.app.Run;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RunReportTest {
    @Test
    void aReportCountsTheExamplesThatWereTooLongAndNamesItsInputs(@TempDir Path folder) throws IOException {
        Path pool = Fixtures.write(folder.resolve("pool.jsonl"), Fixtures.examples(70));
        Path target = Fixtures.write(
                folder.resolve("t.jsonl"),
                List.of(
                        Fixtures.example("a", "Sum two, three.", "Five."),
                        Fixtures.example("b", "word ".repeat(500), "Six.")));
        Map<String, String> tiny = Map.of(
                "SLUICE_MODEL",
                Fixtures.TINY_MODEL.toString(),
                "SLUICE_PROJECTION",
                "2",
                "SLUICE_WARMUP",
                "0",
                "SLUICE_FORECAST",
                "off",
                "SLUICE_QUALITY_GATE",
                "off");

        Run.with(tiny, "select", pool, "--target", "t=" + target, "--budget", 3, "--out", folder.resolve("out"))
                .succeeded();

        assertThat(folder.resolve("out/t/report.html"))
                .content()
                .contains("\"examples_left_out\":1,", "tiny-gpt2", pool.toString(), target.toString());
    }
}
