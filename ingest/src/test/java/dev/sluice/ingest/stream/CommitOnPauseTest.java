package dev.sluice.ingest.stream;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import java.time.Duration;
import java.util.Properties;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.api.MockProcessorContext;
import org.junit.jupiter.api.Test;

class CommitOnPauseTest {
    private final MockProcessorContext<String, byte[]> context = new MockProcessorContext<>(exactlyOnce());
    private final CommitOnPause commits = new CommitOnPause(context, Duration.ofMillis(20));

    private static Properties exactlyOnce() {
        Properties config = new Properties();
        config.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
        return config;
    }

    @Test
    void aBulkIsLeftToTheCommitIntervalButTheNextLoneRecordIsNot() {
        context.setCurrentSystemTimeMs(0);
        for (int i = 0; i < CommitOnPause.BULK; i++) {
            commits.noteRecord();
        }
        context.scheduledPunctuators().get(0).getPunctuator().punctuate(20);
        context.scheduledPunctuators().get(0).getPunctuator().punctuate(40);
        assertThat(context.committed()).isFalse();

        commits.noteRecord();
        context.scheduledPunctuators().get(1).getPunctuator().punctuate(60);

        assertThat(context.committed()).isTrue();
    }

    @Test
    void commitsOnlyOnceTheRecordsStopComingAndThenRests() {
        for (long now = 0; now <= 100; now += 10) {
            context.setCurrentSystemTimeMs(now);
            commits.noteRecord();
            context.scheduledPunctuators().get(0).getPunctuator().punctuate(now + 9);
        }
        assertThat(context.committed()).isFalse();

        context.scheduledPunctuators().get(0).getPunctuator().punctuate(120);

        assertThat(context.committed()).isTrue();
        assertThat(context.scheduledPunctuators()).singleElement().matches(check -> check.cancelled());
    }

    @Test
    void anEarlyCommitTakesThePlaceOfTheOneAtThePause() {
        context.setCurrentSystemTimeMs(0);
        commits.noteRecord();

        commits.commitNow();

        assertThat(context.committed()).isTrue();
        assertThat(context.scheduledPunctuators()).singleElement().matches(check -> check.cancelled());
    }

    @Test
    void aBacklogOfSlowRecordsIsNotCommittedOneByOne() {
        int committed = 0;
        for (long now = 0; now < 5000; now += 1000) {
            context.setCurrentSystemTimeMs(now);
            commits.noteRecord();
            Iterables.getLast(context.scheduledPunctuators()).getPunctuator().punctuate(now + 1000);
            committed += context.committed() ? 1 : 0;
            context.resetCommit();
        }
        assertThat(committed).isEqualTo(1);

        Iterables.getLast(context.scheduledPunctuators()).getPunctuator().punctuate(5020);
        assertThat(context.committed()).isTrue();
    }
}
