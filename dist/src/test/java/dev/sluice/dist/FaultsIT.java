package dev.sluice.dist;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.app.Run;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** The fault run's short form. Each run has its own processes, ports and folder. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
@Execution(ExecutionMode.CONCURRENT)
class FaultsIT {
    @Test
    void killsAndPoisonBreakNoPromise() {
        Run run = Run.of("bench", "faults", "--short", "--kills", 0, "--model", Fixtures.TINY_MODEL);

        assertThat(run.status()).as("%s", run).isZero();
        assertThat(run.out().lines()).allMatch(line -> line.endsWith("\"broken\":[]}"));
        assertThat(run.out().lines().map(line -> Json.parse(line).get("fault").asText()))
                .satisfiesExactly(
                        fault -> assertThat(fault).matches("kill -9 (during|just after) calibration"),
                        fault -> assertThat(fault).isEqualTo("a poison record on each topic"),
                        fault -> assertThat(fault).isEqualTo("kill -9 service during a flush"),
                        fault -> assertThat(fault).isEqualTo("kill -9 service during a rescore"));
    }

    @Test
    void theCheckerFailsWithoutExactlyOnce() {
        Run run = Run.of("bench", "faults", "--short", "--kills", 1, "--model", Fixtures.TINY_MODEL, "--at-least-once");

        assertThat(run.status()).as("%s", run).isEqualTo(1);
        assertThat(run.err()).contains("a promise was broken");
    }
}
