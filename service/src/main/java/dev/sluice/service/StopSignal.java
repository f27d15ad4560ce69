package dev.sluice.service;

import com.google.common.util.concurrent.Uninterruptibles;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Lets the main thread clean up when the process is told to stop. */
public final class StopSignal implements AutoCloseable {
    private static final long GRACE_SECONDS = 60;

    private final CountDownLatch requested = new CountDownLatch(1);
    private final CountDownLatch cleaned = new CountDownLatch(1);

    public StopSignal() {
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            requested.countDown();
            var unused = Uninterruptibles.awaitUninterruptibly(cleaned, GRACE_SECONDS, TimeUnit.SECONDS);
        }));
    }

    /** Waits a moment, and says whether to go on. */
    public boolean pause(Duration wait) throws InterruptedException {
        return !requested.await(wait.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** Returns on a signal, and fails if the service dies first. */
    public void serve(Service service) throws InterruptedException {
        while (pause(Duration.ofSeconds(1))) {
            service.checkAlive();
        }
    }

    @Override
    public void close() {
        cleaned.countDown();
    }
}
