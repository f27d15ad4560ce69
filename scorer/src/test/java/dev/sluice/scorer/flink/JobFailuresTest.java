package dev.sluice.scorer.flink;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.Set;
import org.junit.jupiter.api.Test;

class JobFailuresTest {
    private Instant now = Instant.EPOCH;
    private final JobFailures failures = new JobFailures(() -> now);

    @Test
    void aFailedJobRestartsSoonAndIsReportedUntilItHasRunAWhile() {
        failures.add("model", "it broke");
        assertThat(failures.mayStart("model")).isFalse();
        assertThat(failures.mayStart("other")).isTrue();

        now = now.plusSeconds(4);
        assertThat(failures.mayStart("model")).isTrue();
        assertThat(failures.recent(Set.of("model"))).contains("it broke");

        now = now.plusSeconds(17);
        assertThat(failures.recent(Set.of("model"))).isEmpty();
    }

    @Test
    void theFailureOfAJobThatIsNoLongerWantedIsNotReported() {
        failures.add("target", "it broke");

        assertThat(failures.recent(Set.of("model"))).isEmpty();
    }
}
