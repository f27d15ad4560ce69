package dev.sluice.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Ticker;
import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;

class ConsoleTest {
    private long seconds;

    @Test
    void withNoTerminalProgressIsALineEveryTenSecondsAndOneAtTheEnd() {
        StringWriter err = new StringWriter();
        Console console = new Console(new PrintWriter(new StringWriter()), new PrintWriter(err), false, new Ticker() {
            @Override
            public long read() {
                return seconds * 1_000_000_000L;
            }
        });

        for (seconds = 0; seconds <= 15; seconds++) {
            console.report("Scoring", 100 * seconds, 1500);
        }

        assertThat(err.toString().lines())
                .containsExactly(
                        "Scoring: 0/1,500",
                        "Scoring: 1,000/1,500, 100.0/s, 0:05 left",
                        "Scoring: 1,500/1,500, 100.0/s, took 0:15");
    }
}
