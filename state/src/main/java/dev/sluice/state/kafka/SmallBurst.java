package dev.sluice.state.kafka;

import java.time.Duration;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * Tells a Kafka Streams processor as soon as it has read all of a few records that came after a quiet spell, so that it
 * can commit them at once. A backlog or a steady stream is never reported, and keeps its large transactions.
 */
public final class SmallBurst {
    /** The shortest gap between two bursts. */
    static final Duration QUIET = Duration.ofMillis(50);

    static final int MOST_RECORDS = 32;

    private static final Duration CHECK = Duration.ofMillis(1);

    private final ProcessingContext context;
    private final Runnable onEnd;
    private @Nullable Cancellable checks;
    private long lastRecordMillis;
    private int records;
    private boolean justChecked;

    public SmallBurst(ProcessingContext context, Runnable onEnd) {
        this.context = context;
        this.onEnd = onEnd;
    }

    public void noteRecord() {
        long now = context.currentSystemTimeMs();
        if (checks == null && now - lastRecordMillis >= QUIET.toMillis()) {
            records = 0;
            checks = context.schedule(CHECK, PunctuationType.WALL_CLOCK_TIME, time -> check());
        }
        lastRecordMillis = now;
        justChecked = false;
        if (checks != null && ++records > MOST_RECORDS) {
            cancel();
        }
    }

    /** Kafka Streams gives a task a record between any two punctuations, if it has one. So two in a row mean that none waits. */
    private void check() {
        if (justChecked) {
            cancel();
            onEnd.run();
        }
        justChecked = true;
    }

    /** Leaves the present burst unreported. */
    public void cancel() {
        if (checks != null) {
            checks.cancel();
            checks = null;
        }
    }
}
