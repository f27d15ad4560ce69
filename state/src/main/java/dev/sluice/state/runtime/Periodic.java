package dev.sluice.state.runtime;

import com.google.common.util.concurrent.MoreExecutors;
import dev.sluice.state.InputException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Work that repeats on a thread of its own. A scheduled executor ends such work in silence; this says why it ended. */
public final class Periodic implements AutoCloseable {
    private static final Duration LONGEST_TURN = Duration.ofMinutes(5);

    private final String name;
    private final InstantSource clock;
    private final ScheduledExecutorService scheduler;
    private volatile Instant lastTurn;
    private volatile @Nullable Throwable death;

    /** @param name what messages call the work */
    public Periodic(String name, InstantSource clock) {
        this.name = name;
        this.clock = clock;
        lastTurn = clock.instant();
        scheduler = Executors.newSingleThreadScheduledExecutor(work -> new Thread(work, "sluice-" + name));
    }

    /** Whatever the work throws ends it for good, so it must catch what a later turn can mend. */
    public void start(Duration delay, Duration period, Runnable work) {
        var unused = scheduler.scheduleWithFixedDelay(
                () -> turn(work), delay.toMillis(), period.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void turn(Runnable work) {
        try {
            work.run();
            lastTurn = clock.instant();
        } catch (RuntimeException | Error e) {
            death = e;
            throw e;
        }
    }

    /** Why the work is not being done, if it has ended or hangs. */
    public Optional<String> problem() {
        Throwable cause = death;
        if (cause != null) {
            return Optional.of("The " + name + " has stopped: " + cause);
        }
        return lastTurn.plus(LONGEST_TURN).isBefore(clock.instant())
                ? Optional.of("The " + name + " has been stuck since " + lastTurn + ".")
                : Optional.empty();
    }

    /** Fails if the work has ended. */
    public void checkAlive() {
        Throwable cause = death;
        if (cause instanceof InputException wrong) {
            throw wrong;
        }
        if (cause != null) {
            throw new IllegalStateException(problem().orElseThrow(), cause);
        }
    }

    public boolean isClosing() {
        return scheduler.isShutdown();
    }

    @Override
    public void close() {
        MoreExecutors.shutdownAndAwaitTermination(scheduler, Duration.ofSeconds(8));
    }
}
