package dev.sluice.dist;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.app.Sluice;
import dev.sluice.state.Fixtures;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The fault run's short form. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class FaultsIT {
    private final StringWriter out = new StringWriter();
    private final StringWriter err = new StringWriter();

    private int faults(String... options) {
        String[] args = Stream.concat(
                        Stream.of(
                                "bench",
                                "faults",
                                "--short",
                                "--kills",
                                "0",
                                "--model",
                                Fixtures.TINY_MODEL.toString()),
                        Stream.of(options))
                .toArray(String[]::new);
        return Sluice.run(Map.of(), new PrintWriter(out), new PrintWriter(err), args);
    }

    @Test
    void killsAndPoisonBreakNoPromise() {
        assertThat(faults()).as("%s%s", out, err).isZero();
        assertThat(out.toString().lines()).hasSize(3).allMatch(line -> line.endsWith("\"broken\":[]}"));
    }

    @Test
    void theCheckerFailsWithoutExactlyOnce() {
        assertThat(faults("--at-least-once")).as("%s%s", out, err).isEqualTo(1);
        assertThat(err.toString()).contains("a promise was broken");
    }
}
