package dev.sluice.ingest.stream;

import dev.sluice.state.kafka.SmallBurst;
import org.apache.kafka.streams.processor.api.ProcessingContext;

/** Commits a row's step through ingest without waiting for the interval: at once after a small burst, and otherwise at a pause. */
final class EarlyCommits {
    private final CommitOnPause pause;
    private final SmallBurst burst;

    EarlyCommits(ProcessingContext context) {
        pause = new CommitOnPause(context, CommitOnPause.SHORT);
        burst = new SmallBurst(context, pause::commitNow);
    }

    void noteRecord() {
        pause.noteRecord();
        burst.noteRecord();
    }
}
