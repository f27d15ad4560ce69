package dev.sluice.ingest.stream;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * Commits once a task's input pauses after a few records. So the commit interval can be long enough for a backlog to
 * share few transactions, and a lone row need not wait for it.
 */
final class CommitOnPause {
    /** Less than one poll that comes back empty. */
    static final Duration SHORT = Duration.ofMillis(15);

    /** After this many, a pause is mostly the consumer's turn at another partition, whose records a commit would hold up. */
    static final int BULK = 200;

    private final ProcessingContext context;
    private final Duration pause;
    private final boolean transactional;
    private @Nullable Cancellable checks;
    private long lastRecordMillis;
    private long records;
    private boolean justChecked;
    private boolean committedSinceRest;

    CommitOnPause(ProcessingContext context, Duration pause) {
        this.context = context;
        this.pause = pause;
        transactional = StreamsConfig.EXACTLY_ONCE_V2.equals(
                context.appConfigs().get(StreamsConfig.PROCESSING_GUARANTEE_CONFIG));
    }

    void noteRecord() {
        lastRecordMillis = context.currentSystemTimeMs();
        records++;
        justChecked = false;
        // Outside a transaction, readers do not wait for a commit.
        if (checks == null && transactional) {
            checks = context.schedule(pause, PunctuationType.WALL_CLOCK_TIME, this::check);
        }
    }

    /** Commits without waiting for the pause. */
    void commitNow() {
        if (checks != null) {
            context.commit();
            records = 0;
            committedSinceRest = false;
            stopChecks();
        }
    }

    private void check(long now) {
        boolean resting = justChecked;
        justChecked = true;
        // On a busy machine one record can take as long as a pause, so a second commit waits for a check with no
        // record.
        if (now - lastRecordMillis < pause.toMillis() || (committedSinceRest && !resting)) {
            return;
        }
        if (records > 0 && records < BULK) {
            context.commit();
        }
        records = 0;
        committedSinceRest = !resting;
        if (resting) {
            stopChecks();
        }
    }

    private void stopChecks() {
        requireNonNull(checks).cancel();
        checks = null;
    }
}
