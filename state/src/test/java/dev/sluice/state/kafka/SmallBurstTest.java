package dev.sluice.state.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.kafka.streams.processor.api.MockProcessorContext;
import org.junit.jupiter.api.Test;

class SmallBurstTest {
    private static final long QUIET = SmallBurst.QUIET.toMillis();

    private final MockProcessorContext<String, byte[]> context = new MockProcessorContext<>();
    private int reports;
    private final SmallBurst burst = new SmallBurst(context, () -> reports++);

    @Test
    void aBurstIsReportedOnceWhenTwoChecksHaveNoRecordBetweenThem() {
        for (int i = 0; i < SmallBurst.MOST_RECORDS; i++) {
            arrive(1000 + i);
            punctuate(1);
        }
        assertThat(reports).isZero();

        punctuate(1);

        assertThat(reports).isEqualTo(1);
        assertThat(context.scheduledPunctuators()).singleElement().matches(check -> check.cancelled());
    }

    @Test
    void aBacklogIsNotReportedButTheNextLoneRecordIs() {
        for (int i = 0; i <= SmallBurst.MOST_RECORDS; i++) {
            arrive(1000);
        }
        punctuate(2);
        assertThat(reports).isZero();

        arrive(1000 + QUIET);
        punctuate(2);

        assertThat(reports).isEqualTo(1);
    }

    @Test
    void ofASteadyStreamOnlyTheFirstRecordIsReported() {
        for (int i = 0; i < 10; i++) {
            arrive(1000 + i * (QUIET - 1));
            punctuate(2);
        }

        assertThat(reports).isEqualTo(1);
    }

    private void arrive(long millis) {
        context.setCurrentSystemTimeMs(millis);
        burst.noteRecord();
    }

    private void punctuate(int times) {
        for (int i = 0; i < times; i++) {
            context.scheduledPunctuators().stream()
                    .filter(check -> !check.cancelled())
                    .forEach(check -> check.getPunctuator().punctuate(context.currentSystemTimeMs()));
        }
    }
}
