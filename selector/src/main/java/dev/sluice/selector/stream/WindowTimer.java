package dev.sluice.selector.stream;

import dev.sluice.state.kafka.SmallBurst;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * Ends a task's window of arrivals after a short wait, and commits once its input pauses. Every punctuation commits a
 * transaction, so the timer runs only while there is work.
 */
final class WindowTimer {
    /** The short wait that ends a window. */
    static final Duration TICK = Duration.ofMillis(45);

    /** While records come closer together than this, a transaction stays open until the commit interval ends. */
    private static final Duration PAUSE = Duration.ofMillis(40);

    private final ProcessingContext context;
    private final Runnable endWindow;
    private final BooleanSupplier hasWork;
    private final SmallBurst burst;
    private @Nullable Cancellable ticks;
    private boolean justTicked;
    private boolean committedSinceRest;
    private long lastRecordMillis;

    /** Starts the timer. */
    WindowTimer(ProcessingContext context, Runnable endWindow, BooleanSupplier hasWork) {
        this.context = context;
        this.endWindow = endWindow;
        this.hasWork = hasWork;
        burst = new SmallBurst(context, this::endEarly);
        start();
    }

    void noteRecord() {
        // A window starts with its first record. Or, where a commit outlasts a tick, each would hold only a few.
        if (justTicked || ticks == null) {
            stop();
            start();
        }
        justTicked = false;
        lastRecordMillis = context.currentSystemTimeMs();
        burst.noteRecord();
    }

    /** Takes the place of the window's first tick. */
    private void endEarly() {
        stop();
        start();
        justTicked = true;
        committedSinceRest = false;
        endWindow.run();
        context.commit();
    }

    private void tick(long now) {
        burst.cancel();
        boolean resting = justTicked;
        justTicked = true;
        endWindow.run();
        // On a busy machine one record can take as long as a pause, so a second commit waits for a tick with no record.
        if (now - lastRecordMillis >= PAUSE.toMillis() && (resting || !committedSinceRest)) {
            context.commit();
            committedSinceRest = !resting;
            if (resting && !hasWork.getAsBoolean()) {
                stop();
            }
        }
    }

    private void start() {
        ticks = context.schedule(TICK, PunctuationType.WALL_CLOCK_TIME, this::tick);
    }

    void stop() {
        burst.cancel();
        if (ticks != null) {
            ticks.cancel();
            ticks = null;
        }
    }
}
