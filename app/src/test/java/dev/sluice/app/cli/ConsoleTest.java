package dev.sluice.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Ticker;
import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;

class ConsoleTest {
    private long seconds;
    private final StringWriter err = new StringWriter();

    private Console console(Console.Style style) {
        return new Console(new PrintWriter(new StringWriter()), new PrintWriter(err), style, new Ticker() {
            @Override
            public long read() {
                return seconds * 1_000_000_000L;
            }
        });
    }

    @Test
    void forAProgramProgressIsJsonWithNoLongPause() {
        Console console = console(Console.Style.JSON);

        for (seconds = 0; seconds <= 2; seconds++) {
            console.report("Scoring", 1000 * seconds, 2000);
        }

        assertThat(err.toString().lines())
                .containsExactly(
                        "{\"task\":\"Scoring\",\"done\":0,\"total\":2000}",
                        "{\"task\":\"Scoring\",\"done\":1000,\"total\":2000}",
                        "{\"task\":\"Scoring\",\"done\":2000,\"total\":2000}");
    }

    @Test
    void withNoTerminalProgressIsALineEveryTenSecondsAndOneAtTheEnd() {
        Console console = console(Console.Style.LINES);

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
